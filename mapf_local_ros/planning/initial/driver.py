"""Runs the first planner that is asked for."""

from mapf_local_ros.model.budget import Budget
from mapf_local_ros.model.errors import InputError
from mapf_local_ros.model.moves import earliest_steps, one_move_a_step
from mapf_local_ros.model.plan import Steps
from mapf_local_ros.model.problem import Problem
from mapf_local_ros.planning.initial.conflicts import plan_round_conflicts
from mapf_local_ros.planning.initial.feasibility import check_goals
from mapf_local_ros.planning.initial.quick import plan_by_pibt, plan_quickly
from mapf_local_ros.planning.initial.rule_based import plan_by_rules
from mapf_local_ros.planning.initial.sequential import plan_sequentially

INITIAL_PLANNERS = ("auto", "rule", "sequential", "pibt")
MAX_SPREAD_ENTRIES = 2_000_000  # steps times AGVs; a larger plan is compacted to fit in memory


def first_plan(problem: Problem, planner: str, budget: Budget, seed: int = 0) -> Steps:
    """`auto` is for use. `rule` and `sequential` are the paper's baselines: one move a step."""
    if planner not in INITIAL_PLANNERS:
        raise InputError(f"initial must be one of {', '.join(INITIAL_PLANNERS)}, not {planner!r}")
    check_goals(problem)
    if planner == "pibt":
        return plan_by_pibt(problem, budget, seed)
    if planner == "auto" and (steps := plan_quickly(problem, budget, seed)) is not None:
        return steps
    if planner == "sequential":
        moves = plan_sequentially(problem, budget)
    elif problem.geometry.near:
        moves = plan_round_conflicts(problem, budget, seed)
    else:
        moves = plan_by_rules(problem, budget)
    if planner == "auto" or len(moves) * len(problem.agvs) > MAX_SPREAD_ENTRIES:
        return earliest_steps(problem, moves)
    return one_move_a_step(problem, moves)
