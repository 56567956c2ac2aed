"""The paper's four distances from a reference plan to a candidate."""

from collections.abc import Callable, Sequence
from enum import Enum
from functools import cache

from mapf_local_ros.model.errors import InputError
from mapf_local_ros.model.layout import UNREACHABLE, Layout
from mapf_local_ros.model.plan import Plan
from mapf_local_ros.model.rules import Configuration, Rules
from mapf_local_ros.model.verifier import implied_problem, verify


class Distance(str, Enum):
    SUM_MIN = "sum-min"
    MAX_MIN = "max-min"
    ONE = "one"
    INF = "inf"

    def __str__(self) -> str:
        return self.value

    @property
    def by_step(self) -> bool:
        """Whether step k is compared with the reference's step k, not with its nearest step."""
        return self in (Distance.ONE, Distance.INF)

    def combine(self, so_far: float, deviation: float) -> float:
        if self in (Distance.SUM_MIN, Distance.ONE):
            return so_far + deviation
        return max(so_far, deviation)


def deviation_from(
    layout: Layout, reference: Sequence[Configuration], distance: Distance
) -> Callable[[int, Configuration], float]:
    """A function for what a candidate's configuration at a step adds to its distance."""
    steps_from = cache(layout.steps_from)

    def deviation(step: int, configuration: Configuration) -> float:
        least = min(
            sum(
                steps_from(origin)[node] for origin, node in zip(anchor, configuration, strict=True)
            )
            for anchor in ([reference[step]] if distance.by_step else reference)
        )
        return least if least < UNREACHABLE else float("inf")

    return deviation


def plan_distance(layout: Layout, plan: Plan, reference: Plan, distance: Distance) -> float:
    """Lanes are counted from the reference to `plan`; the result is infinite where none lead."""
    if plan.paths.keys() != reference.paths.keys():
        raise InputError("the two plans must have the same AGVs")
    reordered = Plan({agv: plan.paths[agv] for agv in reference.paths})
    candidate, anchors = (
        verify(implied_problem(layout, each, Rules(allow_rotation=True)), each).tolist()
        for each in (reordered, reference)
    )
    deviation = deviation_from(layout, anchors, distance)
    if distance is Distance.MAX_MIN:
        steps = range(len(candidate))
    else:
        steps = range(1, min(len(candidate), len(anchors)))
    total: float = 0
    for step in steps:
        total = distance.combine(total, deviation(step, candidate[step]))
    return total


def inf_distance(layout: Layout, plan: Plan, reference: Plan) -> float:
    """The largest distance between the two plans' configurations at the same step."""
    return plan_distance(layout, plan, reference, Distance.INF)


def one_distance(layout: Layout, plan: Plan, reference: Plan) -> float:
    """The sum of the distances between the two plans' configurations at the same step."""
    return plan_distance(layout, plan, reference, Distance.ONE)


def max_min_distance(layout: Layout, plan: Plan, reference: Plan) -> float:
    """The largest distance of any configuration of `plan` from its nearest in the reference."""
    return plan_distance(layout, plan, reference, Distance.MAX_MIN)


def sum_min_distance(layout: Layout, plan: Plan, reference: Plan) -> float:
    """The sum of the distances of the configurations of `plan` from their nearest ones."""
    return plan_distance(layout, plan, reference, Distance.SUM_MIN)
