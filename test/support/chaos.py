"""A fleet whose planner is killed at random moments, over a radio that loses and delays."""

import heapq
import itertools
import math
import random
from collections import Counter

from mapf_local_ros import Status
from mapf_local_ros.fleet.coordinator import Coordinator
from support.bodies import with_random_types
from support.problems import strong_layout
from support.random_fleets import BUSY_SECONDS, Judged, random_agvs, random_events
from support.running import can_reach, on_a_circle

LONGEST_DELAY = 8.0  # seconds, which is far more than a planner listens for another


class Killed(BaseException):
    """Nothing in the planner catches this."""


class Chaos(Judged):
    """A kill strikes before a write, after it, or between two of the messages that follow."""

    def __init__(self, rng, layout, agvs, events, span, **more):
        """All that goes wrong does so within `span` seconds."""
        self.random = rng
        super().__init__(layout, agvs, events, footprint=0.5, blocked_timeout=300, **more)
        self.loss = rng.choice([0, 0.05, 0.3])
        self.sliced = rng.choice([0, 0, 0.2, 0.9])
        self.kills = sorted(rng.uniform(2, span) for _ in range(rng.randint(1, 6)))
        self.power_cuts = sorted(rng.uniform(2, span) for _ in range(rng.randint(0, 3)))
        self.counts = Counter()
        self.endings = Counter()
        self._air, self._numbers = [], itertools.count()
        self._back_at = None
        self._cues = []
        self._deaf_until, self._boots = dict.fromkeys(self.vehicles, 0.0), Counter()
        self._arm(self.disk.store)

    def exchange(self):
        floor, now = self.floor, self.floor.time
        if self.power_cuts and now >= self.power_cuts[0]:
            self._cut_power(self.power_cuts.pop(0))
        if self._back_at is not None and now >= self._back_at:
            self._start_again()
        for state in floor.states():
            # Nobody can avoid an AGV of which nothing has been heard.
            self._send(self._hear, state, reliably=now < 2)
        self._cues += floor.take_cues()
        self._deliver()
        if self._back_at is None:
            try:
                self._run_planner(now)
            except Killed:
                self._kill(now)
        self._deliver()

    def advance(self, time=None):
        routes, self.routes = self.routes, {}  # they go over the radio here
        super().advance(time)
        self.routes = routes

    def is_in_reach(self, goal):
        """With every lane open and every AGV in order, as each disruption passes."""
        nodes = {agv: each.target or each.node for agv, each in self.vehicles.items()}
        if len({*nodes.values()}) < len(nodes):
            return False  # one follows another, which the search by nodes cannot tell
        return can_reach(self.layout.lane_between, nodes.pop(goal.agv), nodes.values(), goal.node)

    def finish(self):
        super().finish().check_goals_by_visits()
        assert set(self.endings.values()) <= {1}
        return self

    def _run_planner(self, now):
        coordinator, rng = self.coordinator, self.random
        for state in self.floor.peripherals.states():  # which have a cable
            coordinator.report_peripheral(state, now)
        for cue in self._cues:
            self._obey(cue)
        coordinator.save()
        self._cues = []
        request = coordinator.request or coordinator.request_plan(now, self._has_time)
        if request and now >= request.asked_at + self.planning_time:
            self.answer(request)
        for route in coordinator.update(now, self._has_time):
            self._maybe_kill("between routes")
            self.routes[route.agv] = route
            self._send(self._take, route, self._boots[route.agv])
        for route in self.routes.values():  # a latched topic repeats what has not got through
            if rng.random() < 0.2:
                self._send(self._take, route, self._boots[route.agv])
        for news in coordinator.take_statuses():
            is_new = news.goal.id in self.floor.open_goals
            assert not (is_new and news.status is Status.FAILED and self.is_in_reach(news.goal)), (
                news
            )
            self.floor.note(news)
            self._last_sign_of_life = now if news.status.is_final else self._last_sign_of_life
        for command in coordinator.take_peripheral_requests():
            self.floor.peripherals.take(command)
        for news in coordinator.take_order_statuses():
            self.floor.note_order(news)
        if self.kills and now > self.kills[0] + 1:
            self._maybe_kill("idle", 1)

    def _has_time(self):
        return self.random.random() >= self.sliced

    def _arm(self, store):
        save = store.save

        def save_or_die(changes):
            self._maybe_kill("before a write")
            save(changes)
            self.endings.update(
                name for name, news in changes.goals.items() if news.status.is_final
            )
            self._maybe_kill("after a write")

        store.save = save_or_die

    def _maybe_kill(self, moment, chance=0.3):
        if self.kills and self.floor.time >= self.kills[0] and self.random.random() < chance:
            self.kills.pop(0)
            self.counts[moment] += 1
            raise Killed

    def _kill(self, now):
        self.routes, self._back_at = {}, now + self.random.choice([0, 0.5, 3, 10])
        for vehicle in self.vehicles.values():
            if self.random.random() < 0.2:  # it reports, and gets nothing from the next planner
                self._deaf_until[vehicle.agv.id] = self._back_at + self.random.uniform(0, 20)

    def _start_again(self):
        self._back_at, self.restarts, store = None, self.restarts + 1, self.disk.open()
        stored = {news.goal.id: news for news in store.memory.goals}
        assert self.history.keys() <= stored.keys(), "a goal that was answered is lost"
        self._arm(store)
        self.coordinator = Coordinator(f"again{self.restarts}", self.settings, store)
        self.coordinator.set_layout(self.layout)
        self._watch_statuses()
        # As a client does, to learn of endings that it has missed.
        self._cues[:0] = [goal for name, goal in self.floor.open_goals.items() if name in stored]

    def _cut_power(self, now):
        vehicle = self.random.choice([*self.vehicles.values()])
        vehicle.restart()
        back_at = now + self.random.choice([0.5, 5, 30])
        vehicle.silent_until = max(vehicle.silent_until, back_at)
        self._boots[vehicle.agv.id] += 1
        self.counts["power cuts"] += 1

    def _send(self, receive, *message, reliably=False):
        rng = self.random
        if reliably or rng.random() >= self.loss:
            is_late = not reliably and rng.random() < self.loss
            delay = math.pow(rng.random(), 3) * LONGEST_DELAY if is_late else 0.0
            heapq.heappush(
                self._air, (self.floor.time + delay, next(self._numbers), receive, message)
            )

    def _deliver(self):
        while self._air and self._air[0][0] <= self.floor.time:
            _, _, receive, message = heapq.heappop(self._air)
            receive(*message)

    def _hear(self, state):
        if self._back_at is None:
            self.coordinator.report(state, self.floor.time)

    def _take(self, route, boot):
        """What was on its way to a vehicle is lost with its power."""
        if boot == self._boots[route.agv] and self.floor.time >= self._deaf_until[route.agv]:
            self.floor.deliver(route)


class ChaoticPlant(Chaos):
    """A few AGVs with goals, on a small random layout."""

    def __init__(self, seed, typed=False, **settings):
        rng = random.Random(seed)
        layout = on_a_circle(rng, strong_layout(rng, rng.randint(6, 10)))
        agvs = random_agvs(rng, [*layout.index], rng.randint(2, 4), pose_only=0.3)
        if typed:
            layout, agvs = with_random_types(rng, layout, agvs)
        events = random_events(rng, layout, agvs, for_good=False)
        super().__init__(
            rng, layout, agvs, events, BUSY_SECONDS, delay=rng.choice([0, 1]), **settings
        )
