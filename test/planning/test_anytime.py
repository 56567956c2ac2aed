import itertools
import math
import pickle
import random
import subprocess
import sys
import threading
from functools import cache

import pytest

from mapf_local_ros import InputError, SearchOptions, Stop, improve, solve
from mapf_local_ros.model.budget import Budget
from mapf_local_ros.model.plan import plan_of
from mapf_local_ros.model.verifier import verify
from mapf_local_ros.planning.improve import exact
from mapf_local_ros.planning.improve.anytime import Anytime
from support.methods import each_method, gainful_turns, needs_sat
from support.problems import (
    any_layout,
    grid_layout,
    optimum,
    plan_from,
    problem_of,
    random_problem,
    random_walk,
    strong_layout,
)


@cache
def small(seed):
    """A problem, a wasteful plan for it, and the least makespan and sum of costs."""
    rng = random.Random(seed)
    layout = (any_layout if seed % 5 == 0 else strong_layout)(rng, rng.randint(5, 8))
    start = random_problem(rng, layout, rng.randint(2, 4), seed % 2 == 0, no_goal=0.15)
    problem, steps = random_walk(rng, start, 150)
    return problem, steps, optimum(problem, True), optimum(problem, False)


@each_method
def test_each_method_finds_only_valid_plans_and_true_bounds(objective, name):
    gains = sum(gainful_turns(objective, name, seed, *small(seed)) for seed in range(80))
    assert gains >= 5


@pytest.mark.parametrize("objective", ["makespan", pytest.param("sum-of-costs", marks=needs_sat)])
def test_optimal_means_optimal(objective):
    proved = 0
    for seed in range(150):
        problem, steps, makespan, sum_of_costs = small(seed)
        solution = improve(
            problem.layout,
            plan_of(problem, steps),
            SearchOptions(objective=objective, work_limit=0.3, time_limit=math.inf),
            agvs=problem.agvs,
            allow_rotation=problem.rules.allow_rotation,
        )
        assert solution.lower_bound <= makespan
        if solution.stopped_by is Stop.OPTIMAL:
            proved += 1
            if objective == "makespan":
                assert solution.makespan == solution.lower_bound == makespan
            else:
                assert solution.sum_of_costs == sum_of_costs
    assert proved >= 145


@needs_sat
@pytest.mark.parametrize(("rotation", "makespan"), [(True, 1), (False, 2)])
def test_the_formula_allows_a_rotation_only_on_request(rotation, makespan):
    problem = problem_of("A>B>C>A A>D>B", "AB BC CA", rotation)
    first = solve(problem.layout, problem.agvs, SearchOptions(improve="none"), initial="rule")
    anytime = Anytime(problem, verify(problem, first), SearchOptions(), Budget())
    assert anytime.run(lambda context: [exact.ExactWhole(context, 0)]) is Stop.OPTIMAL
    assert anytime.best.makespan == anytime.best.lower_bound == makespan


def crowd(agvs=60, side=10):
    problem = random_problem(random.Random(0), grid_layout(side, side), agvs, False, no_goal=0.1)
    return problem.layout, problem.agvs


def test_a_crowded_grid_reaches_its_lower_bound_from_a_long_plan():
    news = []
    options = SearchOptions(work_limit=5, time_limit=math.inf)
    solution = solve(*crowd(), options, initial="rule", on_progress=news.append)
    assert (solution.stopped_by, solution.makespan) == (Stop.OPTIMAL, solution.problem.lower_bound)
    assert solution.initial_makespan > 10 * solution.makespan
    assert (news[-1].makespan, news[-1].sum_of_costs) == (solution.makespan, solution.sum_of_costs)
    assert all(one.makespan >= other.makespan for one, other in itertools.pairwise(news))


@pytest.mark.parametrize("threads", [1, 3])
@pytest.mark.parametrize("objective", ["makespan", "sum-of-costs"])
def test_a_seed_and_a_work_limit_repeat_a_run(objective, threads):
    def run(seed):
        options = SearchOptions(
            objective=objective, threads=threads, seed=seed, work_limit=0.2, time_limit=math.inf
        )
        return solve(*crowd(140, 12), options)

    first, again, other = run(1), run(1), run(2)
    assert first.stopped_by is Stop.WORK_LIMIT
    assert first.paths == again.paths != other.paths


def test_the_objectives_differ():
    # The AGV with the longest trip meets two others head-on. It waits for them, or they for it.
    problem = problem_of("A>B-C-D>E>F>G>H>I P>Q>D B>U>V", "AI QV PU")
    short, cheap = (
        solve(problem.layout, problem.agvs, SearchOptions(work_limit=0.2, objective=objective))
        for objective in ("makespan", "sum-of-costs")
    )
    assert short.makespan == optimum(problem, for_makespan=True) < cheap.makespan
    assert cheap.sum_of_costs == optimum(problem, for_makespan=False) < short.sum_of_costs
    with pytest.raises(InputError, match="does not lower the sum"):
        SearchOptions(improve="paper", objective="sum-of-costs")


@pytest.mark.parametrize(
    ("limit", "stop"),
    [({"time_limit": 0.1}, "time_limit"), ({"memory_limit": 1e-4}, "memory_limit")],
)
def test_a_limit_leaves_a_valid_plan(limit, stop):
    layout, agvs = crowd(140, 12)
    first = solve(layout, agvs, SearchOptions(improve="none"))
    solution = improve(layout, first, SearchOptions(**{"time_limit": 60} | limit))
    assert solution.stopped_by == stop
    assert solution.makespan <= first.makespan


def test_another_thread_can_cancel():
    layout, agvs = crowd(140, 12)
    cancel, first = threading.Event(), solve(layout, agvs, SearchOptions(improve="none"))
    options = SearchOptions(objective="sum-of-costs", time_limit=math.inf, threads=2)
    threading.Timer(0.2, cancel.set).start()
    assert improve(layout, first, options, cancel=cancel).stopped_by is Stop.CANCELLED


def test_an_idle_agv_is_not_sent_into_a_trap_to_save_a_step():
    problem = problem_of("A-B-C-D C-E B>T", "AC B")
    solution = solve(problem.layout, problem.agvs, SearchOptions(work_limit=0.05))
    assert solution.paths["b"][-1] in "DE"


def test_an_idle_agv_may_stay_in_the_trap_where_it_had_to_go():
    problem = problem_of("A>B>C B>T", "AC B")
    solution = improve(problem.layout, plan_from("AAAABC BBT"), agvs=problem.agvs)
    assert solution.paths == {"a": list("ABC"), "b": list("BT")}


def test_an_idle_agv_is_spared_a_needless_drive_into_a_trap():
    problem = problem_of("A>B", "A")
    assert improve(problem.layout, plan_from("AB"), agvs=problem.agvs).paths == {"a": ["A"]}


def test_a_solution_can_go_to_another_process():
    solution = solve(*crowd(5, 4))
    copy = pickle.loads(pickle.dumps(solution))
    assert (copy.paths, copy.schedule) == (solution.paths, solution.schedule)


def test_without_the_sat_solver_all_else_works_and_says_so_once(tmp_path):
    script = """
import sys
sys.modules["pysat"] = None  # as if it were not installed
import mapf_local_ros as mapf
names = [str(number) for number in range(14)]
lanes = [mapf.Lane(one, other) for one, other in zip(names, names[1:] + names[:1])]
lanes += [mapf.Lane("0", "bay"), mapf.Lane("bay", "0")]
layout = mapf.Layout(map(mapf.Node, [*names, "bay"]), lanes)
agvs = [mapf.Agv(name, name, names[12 - int(name)]) for name in names[1:12]]
for _ in range(2):
    print(mapf.solve(layout, agvs, mapf.SearchOptions(work_limit=0.3)).stopped_by)
"""
    done = subprocess.run(
        [sys.executable, "-c", script], cwd=tmp_path, capture_output=True, text=True, check=True
    )
    assert done.stdout.split() == ["work_limit"] * 2
    assert done.stderr.count("python-sat is not installed") == 1
