"""First plans by priority rules. They are fast, and give up where the complete planner does not."""

import math

from mapf_local_ros import _native
from mapf_local_ros.model.budget import MILLISECOND, Budget
from mapf_local_ros.model.errors import UndecidedError
from mapf_local_ros.model.plan import MAX_HORIZON, Steps
from mapf_local_ros.model.problem import Problem
from mapf_local_ros.planning.initial.rule_based import check_feasible

# On one-way lanes an AGV that PIBT pushes off its goal owes a whole lap, and pushes others in turn.
ONE_WAY_SHARE = 0.1


def plan_quickly(problem: Problem, budget: Budget, seed: int) -> Steps | None:
    """Each rule gets work in step with the problem's size, whatever the deadline."""
    if problem.lower_bound >= MAX_HORIZON:
        return None
    instance = problem.instance
    horizon = min(2 * problem.lower_bound + 10, MAX_HORIZON)

    def allowance(per_agv_and_step: int) -> Budget:
        budget.check_cancel()
        tables = 20 * horizon * len(problem.layout.nodes)
        work = 2 * MILLISECOND + tables + per_agv_and_step * horizon * len(problem.agvs)
        return budget.share(work, seconds=math.inf)

    def by_pibt() -> Steps | None:
        return _native.search_lacam(instance, seed, allowance(1500))

    def by_priority() -> Steps | None:
        return _native.plan_by_priority(instance, horizon, seed, allowance(2000))

    def by_negotiation() -> Steps | None:
        check_feasible(problem)  # negotiation would take long to give up
        return _native.Negotiation(instance, None, horizon, True, seed).run(allowance(30_000))

    one_way = problem.layout.one_way_share > ONE_WAY_SHARE
    for rule in (by_priority, by_negotiation, by_pibt) if one_way else (by_pibt, by_negotiation):
        if (steps := rule()) is not None:
            return steps
    return None


def plan_by_pibt(problem: Problem, budget: Budget, seed: int) -> Steps:
    if problem.lower_bound >= MAX_HORIZON:
        raise UndecidedError(f"PIBT plans trips of up to {MAX_HORIZON} lanes; use initial auto")
    steps = _native.search_lacam(problem.instance, seed, budget)
    if steps is None:
        why = f"stopped by: {budget.interrupted}" if budget.interrupted else "it tried every way"
        raise UndecidedError(f"PIBT found no plan ({why}); the rule-based planner can tell more")
    return steps
