"""Plays a scenario: moves its vehicles, and says what to tell the planner when."""

import math
from collections import deque
from collections.abc import Iterator
from dataclasses import replace

from mapf_local_ros.model.goals import Goal, GoalStatus, Status
from mapf_local_ros.model.layout import Layout
from mapf_local_ros.model.orders import Order, OrderState, OrderStatus
from mapf_local_ros.model.routes import AgvState, Route
from mapf_local_ros.model.run import OrderOutcome, Outcome, Run, ServedStop
from mapf_local_ros.model.scenario import Event, Scenario, ScenarioAgv
from mapf_local_ros.model.vehicle_type import SHARPEST_BEND
from mapf_local_ros.sim.contact import ContactWatch
from mapf_local_ros.sim.peripherals import Peripherals
from mapf_local_ros.sim.vehicle import Vehicle


class Floor:
    def __init__(self, layout: Layout, scenario: Scenario, record: bool = True) -> None:
        """Without `record`, the run has no visits and tracks to speak of, and memory stays flat."""
        scenario.check(layout)
        self.time = 0.0
        self.vehicles: dict[str, Vehicle] = {}
        self.watch = ContactWatch(layout, scenario.footprint)
        self.open_goals: dict[str, Goal] = {}
        self.open_orders: dict[str, Order] = {}
        self.peripherals = Peripherals(layout, record)
        self._layout = layout
        self._plant = layout.all_open()
        self._scenario = scenario
        self._record = record
        self._everyone: dict[str, Vehicle] = {}
        self._outcomes: dict[str, Outcome] = {}
        self._order_outcomes: dict[str, OrderOutcome] = {}
        self._free_at: dict[str, float] = {}  # when each AGV last finished a stop
        self._cues: list[Goal | Order | Event] = []
        self._sent: dict[str, float] = {}
        self._events: list[Event] = []
        # At one instant AGVs join first, and a goal is sent before it is cancelled.
        script: list[tuple[float, ScenarioAgv | Goal | Order | Event | None]] = [
            *((agv.at, agv) for agv in scenario.agvs),
            *(timed for agv in scenario.agvs for timed in agv.timed_goals()),
            *((each.at, each.order) for each in scenario.orders),
            *((event.at, event) for event in scenario.events),
            *((event.at + event.seconds, None) for event in scenario.events if event.seconds),
        ]
        self._script = deque(sorted(script, key=lambda entry: entry[0]))
        self.run_until(0.0)

    @property
    def next_event(self) -> float:
        return self._script[0][0] if self._script else math.inf

    @property
    def is_still(self) -> bool:
        """All have used up their releases, or have failed."""
        return not any(
            each.has_way_to_go and not each.failed for each in self.vehicles.values() if each.legs
        )

    @property
    def moved_at(self) -> float:
        """When a vehicle last drove or turned."""
        return max((each.moved_at for each in self.vehicles.values()), default=0.0)

    @property
    def is_done(self) -> bool:
        return (
            not (self.open_goals or self.open_orders or self._script or self._cues)
            and self.is_still
        )

    @property
    def is_blocked(self) -> bool:
        """Each goal and order that is open waits for something that need never pass."""
        heads = {goal.agv: goal.id for goal in reversed(self.open_goals.values())}.values()
        return all(self._outcomes[name].status is Status.BLOCKED for name in heads) and all(
            self._order_outcomes[name].status is OrderState.BLOCKED for name in self.open_orders
        )

    @property
    def is_working(self) -> bool:
        """A vehicle does an action or charges, or a door or lift moves."""
        return self.peripherals.is_moving or any(
            (each.handler.is_running and not each.failed)
            or (each.battery and each.battery.is_charging)
            for each in self.vehicles.values()
        )

    @property
    def is_waiting_for_planner(self) -> bool:
        """Nothing in the scenario explains why all stand."""
        if self._script or not self.is_still or self.is_working:
            return False
        return not any(
            self._outcomes[goal.id].status is Status.ACTIVE and self._is_dwelling(goal)
            for goal in self.open_goals.values()
            if goal.agv in self.vehicles
        )

    def states(self) -> Iterator[AgvState]:
        return (each.state for each in self.vehicles.values() if self.time >= each.silent_until)

    def deliver(self, route: Route) -> None:
        vehicle = self.vehicles.get(route.agv)
        if vehicle and self.time >= vehicle.silent_until:
            vehicle.accept(route)

    def take_cues(self) -> list[Goal | Order | Event]:
        """The new goals and orders, and the events that only the planner can act on."""
        cues, self._cues = self._cues, []
        return cues

    def note(self, news: GoalStatus) -> None:
        if goal := self.open_goals.get(news.goal.id):
            last = self._outcomes[goal.id]
            if (last.status, last.message) != (news.status, news.message):
                self._outcomes[goal.id] = Outcome(goal, news.status, news.message, self.time)
            if news.status.is_final:
                del self.open_goals[goal.id]

    def note_order(self, news: OrderStatus) -> None:
        """The times of its stops come from where the vehicle was."""
        if not (order := self.open_orders.get(news.order.id)):
            return
        last = self._order_outcomes[order.id]
        stops = [*last.stops][: news.served]
        for stop in order.stops[len(stops) : news.served] if news.agv in self._everyone else ():
            since = max(last.sent, self._free_at.get(news.agv, 0.0))
            stops.append(self._served(self._everyone[news.agv], stop.node, since))
            self._free_at[news.agv] = stops[-1].end
        is_same = (last.status, last.message) == (news.status, news.message)
        time, agv = last.time if is_same else self.time, news.agv or (last.agv if stops else "")
        self._order_outcomes[order.id] = OrderOutcome(
            order, news.status, news.message, time, last.sent, agv, stops
        )
        if news.status.is_final:
            del self.open_orders[order.id]

    def _served(self, vehicle: Vehicle, place: str, since: float) -> ServedStop:
        nodes, visits = self._plant.nodes_named(place), vehicle.visits
        visit = next((each for each in reversed(visits) if each.node in nodes), visits[-1])
        end = self.time if visit.depart is None else visit.depart
        return ServedStop(visit.node, min(end, max(since, visit.arrive)), end)

    def run_until(self, time: float) -> None:
        while True:
            while self.next_event <= self.time:
                self._play(self._script.popleft()[1])
                self.watch.next_survey = self.time
            if self.watch.next_survey <= self.time:
                self.watch.survey(self.vehicles.values(), self.time)
            if self.time >= time:
                return
            survey = math.inf if self.is_still else self.watch.next_survey
            self.time = min(time, self.next_event, survey)
            self.peripherals.run_until(self.time)
            self.watch.look_until(self.time)
            for vehicle in self.vehicles.values():
                vehicle.drive_until(self.time)

    def run(self) -> Run:
        """So far."""
        for vehicle in self.vehicles.values():
            vehicle.mark()
        typed = {agv: each for agv, each in self._everyone.items() if each.kind.id}
        return Run(
            self.time,
            {agv: each.trace.copy_visits() for agv, each in self._everyone.items()},
            {agv: list(each.trace.track) for agv, each in self._everyone.items()},
            list(self._outcomes.values()),
            list(self.watch.contacts.values()),
            self.watch.nearest,
            self._scenario.footprint,
            dict(self._sent),
            list(self._events),
            {agv: list(each.trace.headings) for agv, each in typed.items()},
            {agv: each.kind.id for agv, each in typed.items()},
            tuple(self._order_outcomes.values()),
            self.peripherals.openings,
            {agv: each.battery.history for agv, each in typed.items() if each.battery},
        )

    def _is_dwelling(self, goal: Goal) -> bool:
        """Its AGV stands on the goal, and faces as it must there."""
        vehicle = self.vehicles[goal.agv]
        if vehicle.target or vehicle.node not in self._plant.nodes_named(goal.node):
            return False
        wanted = self._plant.nodes[self._plant.index[vehicle.node]].heading
        if wanted is None or not vehicle.kind.id:
            return True
        return abs(math.remainder(wanted - (vehicle.heading or 0.0), math.tau)) <= SHARPEST_BEND

    def _play(self, cue: ScenarioAgv | Goal | Order | Event | None) -> None:
        if isinstance(cue, ScenarioAgv):
            delay, seed = self._scenario.delay, self._scenario.seed
            start = self._plant.nodes_named(cue.start)[0]
            agv = replace(cue, start=start, heading=cue.first_heading(self._layout))
            vehicle = Vehicle(self._plant, agv, delay, seed, self._record)
            self.vehicles[cue.id] = self._everyone[cue.id] = vehicle
        elif isinstance(cue, Goal):
            self.open_goals[cue.id] = cue
            self._outcomes[cue.id] = Outcome(cue, Status.QUEUED, "", self.time)
            self._sent[cue.id] = self.time
            self._cues.append(cue)
        elif isinstance(cue, Order):
            self.open_orders[cue.id] = cue
            self._order_outcomes[cue.id] = OrderOutcome(
                cue, OrderState.QUEUED, "", self.time, self.time
            )
            self._cues.append(cue)
        elif cue and cue.kind in ("close", "open", "cancel", "cancel_order"):
            self._events.append(cue)
            self._cues.append(cue)
        elif cue and cue.kind == "jam":
            self._events.append(cue)
            self.peripherals.jam(str(cue.subject), cue.at + cue.seconds)
        elif cue and isinstance(cue.subject, str) and cue.subject in self.vehicles:
            self._events.append(cue)
            self._befall(self.vehicles[cue.subject], cue)

    def _befall(self, vehicle: Vehicle, event: Event) -> None:
        match event.kind:
            case "stall":
                vehicle.stalled_until = max(vehicle.stalled_until, event.at + event.seconds)
            case "silence":
                vehicle.silent_until = max(vehicle.silent_until, event.at + event.seconds)
            case "fail" | "recover":
                vehicle.failed = event.kind == "fail"
            case "place":
                vehicle.place(self._plant.nodes_named(event.node)[0])
            case "fail_action":
                vehicle.handler.will_fail = True
            case "leave":
                self.vehicles.pop(vehicle.agv.id).mark()
                self._cues.append(event)
