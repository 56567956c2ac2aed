"""The one verifier: no plan enters or leaves the product without passing it."""

from collections.abc import Collection
from typing import NamedTuple

from mapf_local_ros.model.courtesy import courteously
from mapf_local_ros.model.errors import InvalidPlanError, ItemError
from mapf_local_ros.model.geometry import spell
from mapf_local_ros.model.layout import Layout
from mapf_local_ros.model.plan import Plan, Steps, arrival_step, steps_of
from mapf_local_ros.model.problem import Agv, Problem
from mapf_local_ros.model.rules import Breach, Configuration, Rules, Violation
from mapf_local_ros.model.timed import TimedPlan, TimedProblem


class BadStep(NamedTuple):
    step: int
    before: Configuration
    after: Configuration
    violation: Violation


def verify(problem: Problem, plan: Plan) -> Steps:
    """Returns the plan's steps, or raises InvalidPlanError for its first fault."""
    _check_nodes(problem.layout, plan)
    fleet = {agv.id for agv in problem.agvs}
    for name in plan.paths:
        if name not in fleet:
            raise InvalidPlanError(name, 0, "is not in the fleet")
    for agv in problem.agvs:
        if agv.id not in plan.paths:
            raise InvalidPlanError(agv.id, 0, "has no path")
    steps = steps_of(problem, plan)
    verify_steps(problem, steps)
    return steps


def verify_steps(problem: Problem, steps: Steps) -> None:
    name = problem.layout.name
    for agv, start, first in zip(problem.agvs, problem.starts, steps[0].tolist(), strict=True):
        if first != start:
            cause = f"begins on {name(first)!r}, not its start {agv.start!r}"
            raise InvalidPlanError(agv.id, 0, cause)

    if bad := first_bad_step(problem, steps):
        culprit = problem.agvs[bad.violation.agvs[0]].id
        raise InvalidPlanError(culprit, bad.step, _explain(problem, bad))

    ends = steps[-1].tolist()
    for number, goal in problem.goals.items():
        if ends[number] != goal:
            cause = f"ends on {name(ends[number])!r}, not its goal {name(goal)!r}"
            step = arrival_step(steps[:, number].tolist())
            raise InvalidPlanError(problem.agvs[number].id, step, cause)


def verify_timed(problem: TimedProblem, plan: TimedPlan) -> None:
    """The step of an InvalidPlanError counts the moves of its AGV."""
    paths = {agv: [itinerary.start.move] for agv, itinerary in problem.itineraries.items()}
    replay = problem.replay()
    for agv, move in courteously(plan.steps()):
        if cause := replay.move(agv, move):
            raise InvalidPlanError(agv, len(paths.get(agv, ())), cause)
        paths[agv].append(move.end)
    for agv, served in courteously(plan.served.items()):
        stops, earliest = iter(problem.itineraries[agv].stops), 0
        serves = problem.roadmap.graph(paths[agv][0].body).serves
        for step in served:
            stop = next(stops, None)
            if not (stop and earliest <= step < len(paths[agv])) or not serves(
                paths[agv][step], stop.nodes
            ):
                raise InvalidPlanError(agv, step, "is not on its next stop")
            earliest = step


def first_bad_step(problem: Problem, steps: Steps) -> BadStep | None:
    """The compiled rules find the step, and the Python ones say what is wrong with it."""
    step = problem.native.first_bad_step(problem.rules.allow_rotation, steps)
    if not step:
        return None
    before, after = map(tuple, steps[step - 1 : step + 1].tolist())
    violation = problem.rules.violation(problem.layout, before, after)
    assert violation, "the compiled rules of motion are these"
    return BadStep(step, before, after, violation)


def implied_problem(
    layout: Layout, plan: Plan, rules: Rules, no_goal: Collection[str] = ()
) -> Problem:
    """The problem whose starts and goals are the ends of the plan's paths."""
    _check_nodes(layout, plan)
    starters: dict[str, str] = {}
    for name, path in plan.paths.items():
        if (other := starters.setdefault(path[0], name)) != name:
            raise InvalidPlanError(name, 0, f"shares node {path[0]!r} with AGV {other!r}")
    for name in no_goal:
        if name not in plan.paths:
            raise InvalidPlanError(name, 0, "has no path")
    agvs = (
        Agv(name, path[0], None if name in no_goal else path[-1])
        for name, path in plan.paths.items()
    )
    try:
        return Problem(layout, agvs, rules)
    except ItemError as error:
        if len(error.place) < 2:
            raise
        raise InvalidPlanError([*plan.paths][int(error.place[1])], 0, error.cause) from None


def _check_nodes(layout: Layout, plan: Plan) -> None:
    for name, path in plan.paths.items():
        if not name:
            raise InvalidPlanError(name, 0, "has an empty id")
        if not path:
            raise InvalidPlanError(name, 0, "has an empty path")
        if unknown := set(path).difference(layout.index):
            step = next(step for step, node in enumerate(path) if node in unknown)
            raise InvalidPlanError(name, step, f"the layout has no node {path[step]!r}")


def _explain(problem: Problem, bad: BadStep) -> str:
    layout, (culprit, *rest) = problem.layout, bad.violation.agvs
    source, target = layout.name(bad.before[culprit]), layout.name(bad.after[culprit])
    others = ", ".join(repr(problem.agvs[agv].id) for agv in rest)
    match bad.violation.breach:
        case Breach.NO_LANE:
            if any((lane.source, lane.target) == (source, target) for lane in layout.lanes):
                return f"the lane from {source!r} to {target!r} is closed"
            return f"no lane leads from {source!r} to {target!r}"
        case Breach.SHARED_NODE:
            return f"shares node {target!r} with AGV {others}"
        case Breach.SWAP:
            return f"swaps with AGV {others} between {source!r} and {target!r}"
        case Breach.TOO_NEAR:
            here, there = bad.violation.places
            why = problem.geometry.reason(here, there)
            return f"uses {spell(here)} while AGV {others} uses {spell(there)}, but {why}"
        case Breach.ROTATION:
            return f"rotates with AGVs {others} round a full cycle, and rotation is not allowed"
