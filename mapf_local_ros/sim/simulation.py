"""Runs a scenario against the coordinator in virtual time, the same way every time."""

import math
import threading
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace

from mapf_local_ros.fleet.assignment.phases import PHASES
from mapf_local_ros.fleet.assignment.round import Phase
from mapf_local_ros.fleet.coordinator import Coordinator
from mapf_local_ros.fleet.memory import Storage
from mapf_local_ros.model.collector import collector_spared
from mapf_local_ros.model.errors import InfeasibleError, InputError, UndecidedError
from mapf_local_ros.model.goals import Goal
from mapf_local_ros.model.layout import Layout
from mapf_local_ros.model.orders import Order
from mapf_local_ros.model.routes import Route
from mapf_local_ros.model.run import Run
from mapf_local_ros.model.scenario import Event, Scenario
from mapf_local_ros.planning.improve.options import SearchOptions
from mapf_local_ros.planning.initial.driver import first_plan
from mapf_local_ros.sim.floor import Floor
from mapf_local_ros.traffic.replanning import revise
from mapf_local_ros.traffic.requests import PlanRequest, Purpose
from mapf_local_ros.traffic.settings import TrafficSettings

DEFAULT_SEARCH = SearchOptions(objective="time", time_limit=math.inf, work_limit=1.0)
DEFAULT_PLANNING_TIME = 0.5
# The searches of a run share a reserve of work, counted in work limits. It refills with simulated
# time, and a plan may take a tenth of it. So a long stream of orders is still quick to run.
RESERVE, REFILL, PORTION = 20.0, 0.01, 0.1
LEAST_WORK = 0.05
ROUND_WORK = float(__import__('os').environ.get('WORK', 0.5))  # of the limit, for a round on a rolling horizon
STANDSTILL_SECONDS = 300.0  # beyond every timeout and dwell, after which a run is given up


def simulate(
    layout: Layout,
    scenario: Scenario,
    options: SearchOptions = DEFAULT_SEARCH,
    *,
    planning_time: float = DEFAULT_PLANNING_TIME,
    blocked_timeout: float = TrafficSettings.blocked_timeout,
    cancel: threading.Event | None = None,
    park_after: float = TrafficSettings.park_after,
    phases: Sequence[Phase] = PHASES,
    on_ended: Callable[[], object] | None = None,
) -> Run:
    """`options` limit each plan, which takes `planning_time` simulated seconds to arrive.

    Setting `cancel` ends the run early. `on_ended` is called as each order ends. Raises InputError.
    """
    times = {"blocked_timeout": blocked_timeout, "park_after": park_after}
    for name, value in (times | {"planning_time": planning_time}).items():
        if not 0 <= value < math.inf:
            raise InputError(f"{name} must be 0 or more, not {value}")
    settings = TrafficSettings(
        footprint=scenario.footprint, blocked_timeout=blocked_timeout, park_after=park_after
    )
    simulation = Simulation(
        layout, scenario, options, settings, planning_time, cancel, None, phases
    )
    simulation.on_ended = on_ended
    with collector_spared():
        return simulation.run()


class Simulation:
    """A floor and a coordinator, with no radio between them."""

    ticks_per_second = 10

    def __init__(
        self,
        layout: Layout,
        scenario: Scenario,
        options: SearchOptions,
        settings: TrafficSettings,
        planning_time: float = DEFAULT_PLANNING_TIME,
        cancel: threading.Event | None = None,
        store: Storage | None = None,
        phases: Sequence[Phase] = PHASES,
    ) -> None:
        self.floor = Floor(layout, scenario)
        self.coordinator = Coordinator("sim", settings, store, phases)
        self.on_ended: Callable[[], object] | None = None
        self.coordinator.set_layout(layout)
        self.planning_time = planning_time
        self.routes: dict[str, Route] = {}
        """The latest of each AGV. Like a latched topic, it reaches a vehicle that was away."""
        self._options = options
        self._cancel = cancel or threading.Event()
        dwells = [goal.dwell for agv in scenario.agvs for goal in agv.goals]
        dwells += [stop.dwell for each in scenario.orders for stop in each.stops]
        self._patience = STANDSTILL_SECONDS + settings.blocked_timeout + max(dwells, default=0.0)
        self._last_sign_of_life = 0.0
        self._reserve, self._planned_at = RESERVE, 0.0
        self._can_roam = bool(layout.parking or layout.chargers)  # with no work to do

    def run(self) -> Run:
        floor = self.floor
        while not self._cancel.is_set():
            self.exchange()
            stuck = floor.time > self._last_sign_of_life + self._patience
            is_over = floor.is_done and self.coordinator.is_settled(floor.time)
            if is_over or (stuck and floor.next_event == math.inf):
                break
            self.advance(floor.next_event if stuck else None)
        return floor.run()

    def exchange(self) -> None:
        """All that passes between the floor, the coordinator and the planners at one instant."""
        floor, coordinator, now = self.floor, self.coordinator, self.floor.time
        for state in floor.states():
            coordinator.report(state, now)
        for report in floor.peripherals.states():
            coordinator.report_peripheral(report, now)
        for cue in floor.take_cues():
            self._obey(cue)
        request = coordinator.request or coordinator.request_plan(now)
        if request and now >= request.asked_at + self.planning_time:
            self.answer(request)
        for route in coordinator.update(now):
            self.routes[route.agv] = route
            floor.deliver(route)
        for news in coordinator.take_statuses():
            floor.note(news)
            if news.status.is_final:
                self._last_sign_of_life = now
        for command in coordinator.take_peripheral_requests():
            floor.peripherals.take(command)
        for status in coordinator.take_order_statuses():
            floor.note_order(status)
            if status.status.is_final:
                self._last_sign_of_life = now
                if self.on_ended:
                    self.on_ended()

    def advance(self, time: float | None = None) -> None:
        """By default to the next tick, or to an event before it."""
        floor = self.floor
        tick = (math.floor(floor.time * self.ticks_per_second + 1e-6) + 1) / self.ticks_per_second
        eventful = floor.next_event <= (time or tick)
        floor.run_until(time or min(tick, floor.next_event))
        if eventful:
            self._last_sign_of_life = floor.time
        elif floor.time > self._last_sign_of_life + 1 and not (self._can_roam and floor.is_blocked):
            sign_of_life = floor.time if floor.is_working else floor.moved_at
            self._last_sign_of_life = max(self._last_sign_of_life, sign_of_life)
        for route in self.routes.values() if eventful else ():
            floor.deliver(route)

    def answer(self, request: PlanRequest) -> None:
        options, first, refusal, now = self._options, None, None, self.floor.time
        limit, whole = options.work_limit, options.budget().work_left
        self._reserve = min(RESERVE, self._reserve + REFILL * (now - self._planned_at))
        self._planned_at = now
        if request.purpose is not Purpose.LAST_RESORT:
            portion = max(LEAST_WORK, PORTION * self._reserve * limit)
            portion = max(portion, ROUND_WORK * limit) if request.round else portion
            options = replace(options, work_limit=min(limit, portion))
        if request.problem:
            try:
                first = first_plan(request.problem, "auto", options.budget(), options.seed)
            except (InfeasibleError, UndecidedError) as error:
                refusal = error
        revision = revise(request, first, options, budget := options.budget(self._cancel))
        self._reserve = max(0.0, self._reserve - budget.work_done / whole)
        self.coordinator.accept(request, revision.graph, now, refusal, revision.gain)

    def _obey(self, cue: Goal | Order | Event) -> None:
        if isinstance(cue, Goal):
            self.coordinator.add_goal(cue)
        elif isinstance(cue, Order):
            self.coordinator.add_order(cue)
        elif not isinstance(cue.subject, str):
            self.coordinator.set_lanes([(cue.subject, cue.kind == "close")])
        elif cue.kind == "cancel":
            self.coordinator.cancel_goal(cue.subject)
        elif cue.kind == "cancel_order":
            self.coordinator.cancel_order(cue.subject)
        else:
            with suppress(InputError):  # it left before it was ever heard
                self.coordinator.remove_agv(cue.subject, self.floor.time)
