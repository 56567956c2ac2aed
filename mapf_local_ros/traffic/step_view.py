"""A problem in seconds as one in steps, which has circles on nodes and knows no headings."""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence

from mapf_local_ros.model.courtesy import courteously
from mapf_local_ros.model.geometry import geometry_of
from mapf_local_ros.model.layout import Layout
from mapf_local_ros.model.plan import Steps
from mapf_local_ros.model.problem import Agv, Problem
from mapf_local_ros.model.rules import Rules
from mapf_local_ros.model.timed import TimedPlan, TimedProblem, steps_of_moves
from mapf_local_ros.traffic.obstacles import Obstacles, usable_layout


class StepView:
    """For the first planner, and for showing a plan."""

    def __init__(self, timed: TimedProblem, obstacles: Obstacles) -> None:
        self._itineraries = timed.itineraries
        self._starts = {agv: each.start.move for agv, each in timed.itineraries.items()}
        self._plant = obstacles.site.plant
        self.bodies = frozenset(move.body for move in self._starts.values())
        self.layout = usable_layout(obstacles, self.bodies)
        diameters = (math.hypot(*timed.roadmap.graph(body).size) for body in self.bodies)
        self.geometry = geometry_of(self.layout, max(diameters, default=0.0))

    @property
    def can_undo(self) -> bool:
        """Whether the fleet can come back from wherever it goes."""
        layout = self.layout
        return len({*layout.component}) == 1 and not (layout.has_rules or self.geometry.near)

    def onto_nodes(self, plan: TimedPlan) -> TimedPlan:
        """The shortest beginning of a plan that completes the moves which AGVs have begun."""
        begun = {agv for agv, move in self._starts.items() if move is not move.start}
        ends = [plan.agvs.index(agv) + 1 for agv in begun.intersection(plan.agvs)] if begun else []
        return plan.until(max(ends)) if ends else TimedPlan()

    def to_next_stops(self, before: TimedPlan, agvs: Sequence[str]) -> Problem | None:
        """From where a plan ends. Of stops that cannot be held at once, it has the most urgent."""
        starts, itineraries, layout = self._nodes_after(before), self._itineraries, self.layout
        if len(starts) < len(itineraries):
            return None
        stops = {agv: itineraries[agv].stops[len(before.served.get(agv, ())) :] for agv in agvs}

        def urgency(agv: str) -> tuple[float, float]:
            return itineraries[agv].due, -stops[agv][0].priority if stops[agv] else -math.inf

        takers: dict[str, str] = {}
        taken = set(starts.values())
        for agv in sorted(agvs, key=urgency):
            start, nodes = layout.index[starts[agv]], [*stops[agv][0].nodes] if stops[agv] else []
            if len(nodes) > 1:
                hops = layout.native.hops(start, True)
                nodes = [min(nodes, key=lambda node: hops[layout.index[node]])]
            if (
                not nodes
                and itineraries[agv].must_leave
                and self._starts[agv].end is self._starts[agv]
            ):
                nodes = sorted(map(layout.name, layout.successors[start]), key=taken.__contains__)
            if nodes and not self.geometry.in_conflict(nodes[:1], takers):
                takers.setdefault(nodes[0], agv)
        return self._problem(starts, {agv: node for node, agv in takers.items()})

    def of(self, plan: TimedPlan) -> tuple[Problem, Steps]:
        """From where all AGVs are on nodes. The problem has the next stop that each serves."""
        before = self.onto_nodes(plan)
        starts, paths = self._nodes_after(before), defaultdict(list)
        for agv, move in courteously(plan.steps()):
            paths[agv].append(move.target)
        goals = {
            agv: paths[agv][at - 1] if at else starts[agv]
            for agv, served in plan.served.items()
            for at in served[len(before.served.get(agv, ())) :][:1]
        }
        problem, plant = self._problem(starts, goals), self._plant
        moves = [move for move in plan.moves[len(before.moves) :] if move.source != move.target]
        if not problem or not all(self.layout.is_open((m.source, m.target)) for m in moves):
            agvs = (Agv(agv, start, goals.get(agv)) for agv, start in starts.items())
            problem = Problem(Layout(plant.nodes, plant.lanes, (), (), plant.vehicle_types), agvs)
        return problem, steps_of_moves(problem, moves)

    def _nodes_after(self, plan: TimedPlan) -> dict[str, str]:
        """Of the AGVs that then stand on one."""
        moves = self._starts | {agv: move.end for agv, move in dict(plan.steps()).items()}
        return {agv: move.source for agv, move in moves.items() if move is move.start}

    def _problem(self, starts: Mapping[str, str], goals: Mapping[str, str]) -> Problem | None:
        """None if AGVs stand where the rules forbid them together."""
        nodes = set(starts.values())
        if self.geometry.in_conflict(nodes, nodes):
            return None
        speeds = {agv: each.drive.speed for agv, each in self._itineraries.items()}
        agvs = (Agv(agv, start, goals.get(agv), speeds[agv]) for agv, start in starts.items())
        return Problem(self.layout, agvs, Rules(footprint=self.geometry.footprint))
