"""When each AGV will arrive and depart, if all drive at full speed and keep the visit order."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from mapf_local_ros.model.layout import Layout, travel_time
from mapf_local_ros.model.moves import Drive, moves_of, with_movers
from mapf_local_ros.model.plan import Steps
from mapf_local_ros.model.problem import Problem


@dataclass(slots=True)
class TimedVisit:
    """Times in seconds. The last visit has no departure."""

    node: str
    arrive: float
    depart: float | None = None


Schedule = dict[str, list[TimedVisit]]


class Outset(NamedTuple):
    """Where an AGV's forecast begins."""

    node: int
    speed: float
    free_since: float = 0.0  # when it could first leave the node
    under_way: bool = False


def schedule_of(problem: Problem, steps: Steps) -> Schedule:
    """The times of a whole plan, from 0."""
    fleet = list(zip(problem.agvs, problem.starts, strict=True))
    outsets = [Outset(start, agv.max_speed) for agv, start in fleet]
    drives = with_movers(problem.starts, moves_of(problem, steps))
    visits = forecast(problem.layout, outsets, drives, now=0.0)
    return {agv.id: timed for agv, timed in zip(problem.agvs, visits, strict=True)}


def forecast(
    layout: Layout, outsets: Sequence[Outset], moves: Iterable[list[Drive]], now: float
) -> list[list[TimedVisit]]:
    visits = [[TimedVisit(layout.name(each.node), each.free_since)] for each in outsets]
    # An AGV that is under way left in the past; every other departure lies ahead.
    ready = [each.free_since if each.under_way else max(each.free_since, now) for each in outsets]
    cleared = [0.0] * len(layout.nodes)
    lengths = layout.lengths
    for drives in moves:
        depart = 0.0
        for agv, _, target in drives:  # the AGVs of a rotation set off together
            depart = max(depart, ready[agv], cleared[target])
        for agv, source, target in drives:
            lane = layout.open_lanes[source, target]
            seconds = travel_time(lengths[source, target], lane.max_speed, outsets[agv].speed)
            ready[agv] = cleared[source] = max(depart + seconds, now)
            visits[agv][-1].depart = depart
            visits[agv].append(TimedVisit(lane.target, ready[agv]))
    return visits
