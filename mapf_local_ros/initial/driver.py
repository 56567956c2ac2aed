"""Runs the first planner that is asked for."""

from mapf_local_ros.initial.rule_based import plan_by_rules
from mapf_local_ros.initial.sequential import plan_sequentially
from mapf_local_ros.model.budget import Budget
from mapf_local_ros.model.errors import InputError
from mapf_local_ros.model.moves import compact, one_move_a_step
from mapf_local_ros.model.plan import Steps
from mapf_local_ros.model.problem import Problem

INITIAL_PLANNERS = ("auto", "rule", "sequential")
MAX_SPREAD_ENTRIES = 2_000_000  # steps times AGVs; a larger plan is compacted to fit in memory


def first_plan(problem: Problem, planner: str, budget: Budget, seed: int = 0) -> Steps:
    """`auto` is for use. The other two are the paper's baselines, and make one move a step."""
    if planner not in INITIAL_PLANNERS:
        raise InputError(f"initial must be one of {', '.join(INITIAL_PLANNERS)}, not {planner!r}")
    if planner == "sequential":
        moves = plan_sequentially(problem, budget)
    else:
        moves = plan_by_rules(problem, budget, seed, push_first=planner == "auto")
    if planner == "auto" or len(moves) * len(problem.agvs) > MAX_SPREAD_ENTRIES:
        return compact(problem.starts, moves)
    return one_move_a_step(problem.starts, moves)
