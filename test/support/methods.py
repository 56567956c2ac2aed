"""Every method of the anytime driver, so that a new one is tested without being listed."""

import importlib.util

import pytest

from mapf_local_ros import SearchOptions
from mapf_local_ros.model.budget import MILLISECOND, Budget
from mapf_local_ros.model.verifier import verify_steps
from mapf_local_ros.planning.improve import exact
from mapf_local_ros.planning.improve.anytime import Anytime, methods_for
from mapf_local_ros.planning.improve.method import Best, Context
from support.problems import problem_of

needs_sat = pytest.mark.skipif(
    importlib.util.find_spec("pysat") is None, reason='python-sat (the extra "exact") is missing'
)


def _all_methods():
    problem = problem_of("A>B", "AB")
    for objective in "makespan", "sum-of-costs":
        context = Context(problem, problem.instance, SearchOptions(objective=objective))
        for method in methods_for(context):
            marks = [needs_sat] if type(method).__module__ == exact.__name__ else []
            yield pytest.param(objective, method.name, marks=marks)


each_method = pytest.mark.parametrize(("objective", "name"), [*_all_methods()])


def gainful_turns(objective, name, seed, problem, steps, makespan, sum_of_costs):
    """Holds a few turns of one method to the verifier, and to the true least costs."""
    anytime = Anytime(problem, steps, SearchOptions(objective=objective, seed=seed), Budget())
    [method] = (each for each in methods_for(anytime.context) if each.name == name)
    best, gains = anytime.best, 0
    for _ in range(6):
        if best.makespan == best.lower_bound or method.least_work(best) is None:
            break
        finding = method.run(best, Budget(work=8 * MILLISECOND))
        assert finding.lower_bound <= makespan
        assert finding.least_sum_of_costs <= sum_of_costs
        found = Best(best.steps, max(best.lower_bound, finding.lower_bound))
        if finding.steps is not None:
            verify_steps(problem, finding.steps)
            if anytime.ends_well(finding.steps):
                found = Best(finding.steps, found.lower_bound)
        gains += (
            found.makespan < best.makespan
            or found.sum_of_costs < best.sum_of_costs
            or found.lower_bound > best.lower_bound
        )
        best = found
    return gains
