"""When each AGV arrives and departs, if all drive at full speed and in their planned order."""

from dataclasses import dataclass

import networkx as nx

from mapf_local_ros.model.geometry import Place
from mapf_local_ros.model.layout import travel_time
from mapf_local_ros.model.moves import moves_of, with_movers
from mapf_local_ros.model.plan import Steps
from mapf_local_ros.model.problem import Problem


@dataclass(slots=True)
class TimedVisit:
    """Times in seconds. The last visit has no departure."""

    node: str
    arrive: float
    depart: float | None = None


Schedule = dict[str, list[TimedVisit]]


def schedule_of(problem: Problem, steps: Steps) -> Schedule:
    layout, lengths = problem.layout, problem.layout.lengths
    visits = [[TimedVisit(agv.start, 0.0)] for agv in problem.agvs]
    cleared: dict[Place, float] = {}
    for drives in with_movers(problem.starts, moves_of(problem, steps)):
        depart = 0.0
        for agv, _, target in drives:  # the AGVs of a rotation set off together
            here = visits[agv][-1]
            depart = max(depart, here.arrive)
            for place in problem.geometry.needs(here.node, layout.name(target)):
                depart = max(depart, cleared.get(place, 0.0))
        for agv, source, target in drives:
            lane, speed = layout.open_lanes[source, target], problem.agvs[agv].max_speed
            arrive = depart + travel_time(lengths[source, target], lane.max_speed, speed)
            cleared[lane.source] = cleared[lane.source, lane.target] = arrive
            visits[agv][-1].depart = depart
            visits[agv].append(TimedVisit(lane.target, arrive))
    return {agv.id: timed for agv, timed in zip(problem.agvs, visits, strict=True)}


def duration_of(schedule: Schedule) -> float:
    return max((visits[-1].arrive for visits in schedule.values()), default=0.0)


def least_duration(problem: Problem) -> float:
    """The longest trip of an AGV that has the layout to itself."""
    layout = problem.layout

    def alone(agv: int) -> float:
        def seconds(source: int, target: int, _: object) -> float:
            limit = layout.open_lanes[source, target].max_speed
            return travel_time(layout.lengths[source, target], limit, problem.agvs[agv].max_speed)

        trip = problem.starts[agv], problem.goals[agv]
        return float(nx.bidirectional_dijkstra(layout.graph, *trip, weight=seconds)[0])

    return max(map(alone, problem.goals), default=0.0)
