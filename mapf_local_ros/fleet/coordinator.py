"""Takes events and the time, and returns routes and planning requests. No I/O, clock or thread."""

from collections.abc import Collection, Sequence

from mapf_local_ros.fleet.assignment.phases import PHASES
from mapf_local_ros.fleet.assignment.reasons import fault_of
from mapf_local_ros.fleet.assignment.round import Phase
from mapf_local_ros.fleet.dispatch import Dispatch
from mapf_local_ros.fleet.goals import GoalBook
from mapf_local_ros.fleet.journal import Journal
from mapf_local_ros.fleet.memory import Storage
from mapf_local_ros.fleet.order_desk import OrderDesk
from mapf_local_ros.fleet.orders import OrderBook
from mapf_local_ros.fleet.traffic_control import HasTime, TrafficControl, always
from mapf_local_ros.fleet.waits import Wait, why_waiting
from mapf_local_ros.model.errors import InputError, MapfError
from mapf_local_ros.model.goals import Goal, GoalStatus, Status
from mapf_local_ros.model.layout import Ends, Layout
from mapf_local_ros.model.limits import MAX_AGVS, SPEED_RANGE
from mapf_local_ros.model.orders import Order, OrderState, OrderStatus
from mapf_local_ros.model.peripherals import PeripheralRequest, PeripheralState
from mapf_local_ros.model.routes import AgvState, Route
from mapf_local_ros.traffic.dependency_graph import DependencyGraph
from mapf_local_ros.traffic.requests import PlanRequest
from mapf_local_ros.traffic.scheduler import Scheduler
from mapf_local_ros.traffic.settings import TrafficSettings
from mapf_local_ros.traffic.site import Site, site_of


class Coordinator:
    """Whatever it returns for vehicles and users is in its store by then."""

    def __init__(
        self,
        name: str,
        settings: TrafficSettings | None = None,
        store: Storage | None = None,
        phases: Sequence[Phase] = PHASES,
    ) -> None:
        """`name` begins every route id, and must differ from that of any earlier coordinator."""
        self.hold = ""
        """While this gives a reason, nothing more is released."""
        self._name = name
        self._settings = settings or TrafficSettings()
        self._journal = Journal(store)
        self._book = GoalBook(self._journal.memory.goals, self._journal.pending.goals)
        self._dispatch = Dispatch(self._book, self._settings.blocked_timeout)
        orders = OrderBook(self._journal.memory.orders, self._journal.pending.orders)
        self._desk = OrderDesk(orders, self._dispatch)
        for record in self._journal.records.values():
            if record.action and (job := self._book.jobs.get(record.action.goal)):
                self._dispatch.resume(job)
        self._phases = phases
        self._withheld_goals: dict[str, GoalStatus] = {}
        self._withheld_orders: dict[str, OrderStatus] = {}
        self._control: TrafficControl | None = None
        self._early_states: dict[str, tuple[AgvState, float]] = {}  # from before the first layout

    @property
    def request(self) -> PlanRequest | None:
        """The one that waits for an answer. It is withdrawn if the fleet drives past its cut."""
        return self._control.replanner.request if self._control else None

    @property
    def site(self) -> Site | None:
        return self._control.scheduler.site if self._control else None

    @property
    def fleet(self) -> Collection[str]:
        """The AGVs that hold a place, or did so under an earlier coordinator."""
        records = self._journal.records | self._journal.pending.vehicles
        return {agv for agv, record in records.items() if record}

    @property
    def closures(self) -> Collection[Ends]:
        """The lanes that set_lanes() has closed."""
        return self.site.closures if self.site else self._journal.memory.closures

    @property
    def troubles(self) -> dict[str, str]:
        """The AGVs that cannot be counted on to move, and why."""
        obstacles = self._control.scheduler.obstacles.agvs if self._control else {}
        return {agv: obstacle.cause for agv, obstacle in obstacles.items()}

    @property
    def unplaced(self) -> list[str]:
        """The AGVs that report, and have never named a place that the layout has."""
        vehicles = self._control.tracking.vehicles if self._control else {}
        return [agv for agv in self.troubles if agv in vehicles and vehicles[agv].is_unplaced]

    @property
    def standstill(self) -> str:
        """Why nothing is released to anyone, if so."""
        lost = self._control.scheduler.obstacles.lost if self._control else ()
        return (
            self.store_fault or self.hold or (f"AGV {lost[0]!r} could be anywhere" if lost else "")
        )

    @property
    def waits(self) -> dict[str, Wait]:
        """Each AGV that stands though it has something to do, or cannot move."""
        if not (control := self._control):
            return {}
        hold, scheduler, queue = self.standstill, control.scheduler, self._book.queue
        return {
            agv: wait
            for agv, vehicle in control.tracking.vehicles.items()
            if (wait := why_waiting(scheduler, vehicle, queue(agv), hold, control.now))
        }

    @property
    def open_goals(self) -> int:
        return sum(not job.purpose for job in self._book.jobs.values())

    @property
    def blocked_goals(self) -> list[GoalStatus]:
        firsts = (queue[0] for queue in self._book.queues.values() if not queue[0].purpose)
        return [job.news for job in firsts if job.news.status is Status.BLOCKED]

    @property
    def open_orders(self) -> int:
        return len(self._desk.book.open)

    @property
    def blocked_orders(self) -> list[OrderStatus]:
        statuses = map(self._desk.book.ledger.statuses.__getitem__, self._desk.book.open)
        return [news for news in statuses if news.status is OrderState.BLOCKED]

    @property
    def peripheral_faults(self) -> dict[str, str]:
        """The doors and lifts that are out of order, and why."""
        return self._control.scheduler.gates.faults if self._control else {}

    @property
    def assignment_fault(self) -> str:
        return self._control.assigner.fault if self._control else ""

    def is_settled(self, now: float) -> bool:
        """Whether the idle AGVs have got to where they park or charge."""
        return not self._control or self._control.assigner.is_settled(now)

    @property
    def planning_fault(self) -> str:
        return self._dispatch.planning_fault

    @property
    def store_fault(self) -> str:
        """While there is one, nothing is released and no goal is taken."""
        return self._journal.fault

    def set_layout(self, layout: Layout) -> None:
        """Raises InputError, and then keeps the layout in force."""
        if not (control := self._control):
            self._start(layout)
        elif layout != (site := control.scheduler.site).given:
            held = [node for track in control.scheduler.tracks.values() for node in track.base]
            control.scheduler.set_site(site.with_layout(layout, held))
            control.replanner.withdraw()
            control.begin_anew()

    def set_lanes(self, closed: Sequence[tuple[Ends, bool]]) -> None:
        """Closes and opens all these lanes, or raises InputError and changes none."""
        if not self._control:
            raise InputError("there is no layout yet")
        self._control.scheduler.set_site(self._control.scheduler.site.with_changes(closed))
        self._journal.pending.closures.update(closed)

    def report(self, state: AgvState, now: float) -> None:
        """Raises InputError if the state is ignored, or a speed in it."""
        if not state.agv:
            raise InputError("ignored a state with no agv_id")
        if self._control:
            self._control.tracking.report(state, now)
        elif len(self._early_states) < MAX_AGVS or state.agv in self._early_states:
            self._early_states[state.agv] = state, now
        for name, value in ("max_speed", state.max_speed), ("deceleration", state.deceleration):
            if value and not SPEED_RANGE[0] <= value <= SPEED_RANGE[1]:
                raise InputError(f"AGV {state.agv!r}: ignored a {name} of {value}")

    def remove_agv(self, agv: str, now: float) -> None:
        """On someone's word that it is off the lanes. Frees what it held, and fails its goals."""
        jobs = self._book.queue(agv)
        if self._control and agv in self._control.tracking.vehicles:
            self._control.tracking.remove(agv, now)
        elif not (self._early_states.pop(agv, None) or jobs or agv in self.fleet):
            raise InputError(f"there is no AGV {agv!r}")
        self._journal.pending.vehicles[agv] = None
        self._desk.remove_agv(agv)
        self._dispatch.set_own_jobs(agv, [])
        for job in [*self._book.queue(agv)]:
            self._dispatch.end(job, Status.FAILED, f"AGV {agv!r} has left the fleet")

    def add_goal(self, goal: Goal) -> None:
        self._dispatch.add(goal, busy=self.store_fault)
        self._desk.has_news = True

    def cancel_goal(self, goal_id: str) -> None:
        """Does nothing to a goal that has ended, is not known, or whose action has begun."""
        if job := self._book.jobs.get(goal_id):
            self._dispatch.cancel(job)

    def add_order(self, order: Order) -> None:
        fault = fault_of(order, self.site.plant) if self.site else ""
        self._desk.add(order, fault if order.id else "it has no id", busy=self.store_fault)

    def cancel_order(self, order_id: str) -> None:
        """Does nothing to an order that has ended, or is not known."""
        self._desk.cancel(order_id)

    def report_peripheral(self, state: PeripheralState, now: float) -> None:
        if self._control:
            self._control.scheduler.gates.report(state, now)

    def take_peripheral_requests(self) -> list[PeripheralRequest]:
        """Call after update(). A request that stands is repeated each second."""
        return self._control.scheduler.gates.take_requests() if self._control else []

    def update(self, now: float, has_time: HasTime = always) -> list[Route]:
        """Call after events, and several times a second. Returns the routes to send."""
        if not (control := self._control):
            for _ in self._dispatch.review(now):
                pass
            self.save()
            return []
        routes: list[Route] = []
        while True:
            control.take_stock(now, has_time)
            if not (self.hold or self.store_fault):
                control.release(now)
            control.forecast(now, has_time)
            self.save()
            routes += control.tracking.outbox.take(self._journal, now)
            if not (control.backlog and has_time()):
                return routes

    def take_statuses(self) -> list[GoalStatus]:
        self.save()
        return self._journal.stored_statuses(self._book.ledger.take_news(), self._withheld_goals)

    def take_order_statuses(self) -> list[OrderStatus]:
        self.save()
        news = self._desk.book.ledger.take_news()
        return self._journal.stored_statuses(news, self._withheld_orders)

    def save(self) -> None:
        """Writes all changes to the store at once, and sets or clears `store_fault`."""
        self._desk.digest()
        if control := self._control:
            for agv in control.scheduler.unsaved:
                self._journal.pending.vehicles[agv] = control.tracking.record(agv)
            control.scheduler.unsaved.clear()
        self._journal.commit()

    def request_plan(self, now: float, has_time: HasTime = always) -> PlanRequest | None:
        """A new request, if there is cause for one. Answer it with accept() or postpone()."""
        if not (control := self._control) or self.request:
            return None
        control.take_stock(now, has_time)
        control.ask_for_plan(now, has_time)
        return self.request

    def accept(
        self,
        request: PlanRequest,
        graph: DependencyGraph,
        now: float,
        refusal: MapfError | None = None,
        gain: float | None = None,
    ) -> bool:
        """False if events have overtaken the request. `graph` is from its graph_of().

        `refusal` is why the first planner had no plan for the request's problem, if so.
        `gain` is that of a Revision.
        """
        if not self._control or request is not self.request:
            return False
        self._control.replanner.accept(request, graph, refusal, now)
        if gain is not None:
            self._control.replanner.improve_later(gain, now)
        self._control.begin_anew(has_forecast=bool(request.round))
        return True

    def postpone(self, request: PlanRequest, cause: str) -> None:
        """Planning broke down. The goals wait for another try, and the old plan goes on."""
        if self._control and request is self.request:
            self._control.replanner.withdraw()
            self._dispatch.planning_fault = cause
            self._dispatch.review_all()

    def _start(self, layout: Layout) -> None:
        fleet = self.fleet
        records = {agv: each for agv, each in self._journal.records.items() if agv in fleet}
        held = (node for record in records.values() for node in record.base)
        site = site_of(layout, self._settings.footprint, self.closures, held)
        scheduler = self._dispatch.scheduler = Scheduler(site, self._settings)
        self._control = TrafficControl(
            scheduler, self._dispatch, self._desk, self._phases, self._journal, self._name
        )
        self._control.tracking.restore(records)
        for state, time in self._early_states.values():
            self._control.tracking.report(state, time)
        self._early_states.clear()
