"""A fleet in virtual time that a test can watch and disturb."""

import math
from collections import deque
from dataclasses import replace

import pytest

from mapf_local_ros import PHASES, Lane, Layout, Node, Scenario, ScenarioAgv, ScenarioGoal, Status
from mapf_local_ros.fleet.coordinator import Coordinator
from mapf_local_ros.sim.simulation import DEFAULT_SEARCH, Simulation
from mapf_local_ros.traffic.settings import TrafficSettings
from support.disk import Disk
from support.problems import layout_of

QUICK = replace(DEFAULT_SEARCH, work_limit=0.02)
BOTH_HORIZONS = pytest.mark.parametrize("rolling_fleet", [100, 1], ids=["whole", "rolling"])


def drawn(picture, lanes, cell=2.0):
    """A layout whose nodes are the letters of a picture, `cell` metres a character."""
    spots = {
        letter: (column * cell, -row * cell)
        for row, line in enumerate(picture.split())
        for column, letter in enumerate(line)
        if letter != "."
    }
    return Layout((Node(*spot) for spot in spots.items()), layout_of(lanes).lanes)


def agv(trip, dwell=0.0, **more):
    """`trip` is such as "ACB": AGV a from A to C and then to B."""
    goals = [ScenarioGoal(node, dwell) for node in trip[1:]]
    return ScenarioAgv(**{"id": trip[0].lower(), "start": trip[0], "goals": goals} | more)


class Plant(Simulation):
    def __init__(
        self,
        layout,
        agvs,
        events=(),
        *,
        options=QUICK,
        delay=0.0,
        orders=(),
        phases=PHASES,
        **settings,
    ):
        agvs = [*map(agv, agvs.split())] if isinstance(agvs, str) else agvs
        scenario = Scenario(
            agvs, events, settings.setdefault("footprint", 0.8), delay, orders=orders
        )
        self.settings = TrafficSettings(**settings)
        self.disk = Disk()
        super().__init__(
            layout, scenario, options, self.settings, store=self.disk.open(), phases=phases
        )
        self.layout = layout
        self.vehicles = self.floor.vehicles
        self.history = {}
        self.purposes = []
        self.restarts = 0
        self._watch_statuses()

    def restart(self, stored=True):
        """As if the planner were killed. Latched routes go with it."""
        old, self.routes, self.restarts = self.coordinator, {}, self.restarts + 1
        for news in old.take_statuses():
            self.floor.note(news)
        for news in old.take_order_statuses():
            self.floor.note_order(news)
        store = self.disk.open() if stored else None
        self.coordinator = Coordinator(f"again{self.restarts}", self.settings, store)
        self.coordinator.set_layout(self.layout)
        self._watch_statuses()
        return self

    def _watch_statuses(self):
        take = self.coordinator.take_statuses

        def take_and_keep():
            statuses = take()
            for news in statuses:
                self.history.setdefault(news.goal.id, []).append((self.floor.time, news))
            return statuses

        self.coordinator.take_statuses = take_and_keep

    def answer(self, request):
        self.purposes.append(request.purpose)
        super().answer(request)

    def until(self, time):
        while self.floor.time < time - 1e-9:
            self.exchange()
            self.advance()
        self.exchange()
        assert not self.floor.watch.contacts
        return self

    def finish(self):
        run = self.run()
        assert not run.contacts, run.contacts
        assert not (left := [each for each in run.goals if not each.status.is_final]), left
        return self

    def news(self, goal):
        return self.history[goal][-1][1]

    def status(self, goal):
        return self.news(goal).status

    def ended_at(self, goal):
        assert self.status(goal).is_final
        return self.history[goal][-1][0]

    def all_reached(self):
        return all(self.status(goal) is Status.REACHED for goal in self.history)

    def way(self, name):
        return "".join(visit.node for visit in self.floor.run().visits[name])

    def released(self, name):
        route = self.routes[name]
        return "".join(waypoint.node for waypoint in route.waypoints[: route.released])

    def longest_stop(self, name):
        """Between its first departure and its last arrival."""
        return max(visit.depart - visit.arrive for visit in self.vehicles[name].visits[1:-1])


def can_reach(lanes, start, others, goal):
    """By breadth-first search over one AGV and the nameless rest, one move at a time."""
    queue = deque([(start, frozenset(others))])
    seen = set(queue)
    while queue:
        node, rest = queue.popleft()
        if node == goal:
            return True
        for source, target in lanes:
            if target != node and target not in rest and (source == node or source in rest):
                state = (target, rest) if source == node else (node, rest - {source} | {target})
                if state not in seen:
                    seen.add(state)
                    queue.append(state)
    return False


def on_a_circle(rng, layout):
    """Gives a layout positions, and lanes of many lengths, some with speed limits."""
    turn = math.tau / len(layout.nodes)
    nodes = [
        Node(node.id, (5 * math.cos(number * turn), 5 * math.sin(number * turn)))
        for number, node in enumerate(layout.nodes)
    ]
    lanes = (Lane(each.source, each.target, 0, rng.choice([0, 0, 0.7])) for each in layout.lanes)
    return Layout(nodes, lanes)
