"""The part of the coordinator that exists once there is a layout."""

import math
from collections.abc import Callable, Iterator, Sequence

from mapf_local_ros.fleet.assignment.assigner import Assigner
from mapf_local_ros.fleet.assignment.round import Phase
from mapf_local_ros.fleet.dispatch import Dispatch
from mapf_local_ros.fleet.journal import Journal
from mapf_local_ros.fleet.order_desk import OrderDesk
from mapf_local_ros.fleet.replanner import Replanner
from mapf_local_ros.fleet.service import Service
from mapf_local_ros.fleet.states import State
from mapf_local_ros.fleet.supervision import Supervision
from mapf_local_ros.fleet.tracking import Tracking
from mapf_local_ros.traffic.forecast import forecast
from mapf_local_ros.traffic.scheduler import Scheduler
from mapf_local_ros.traffic.settings import ROUND_SECONDS

FORECAST_SECONDS = 1.0  # from the end of one to the start of the next
GATE_SECONDS = 0.1  # between two looks at the doors and lifts
BACKLOG_SLICE = 10  # AGVs, each of which may need a new route

HasTime = Callable[[], bool]
"""Asked between slices of work. What is left over waits for the next call."""


def always() -> bool:
    return True


class TrafficControl:
    """Runs the parts in their order. Releases never wait for a pass over the whole plan."""

    def __init__(
        self,
        scheduler: Scheduler,
        dispatch: Dispatch,
        desk: OrderDesk,
        phases: Sequence[Phase],
        journal: Journal,
        name: str,
    ) -> None:
        self.scheduler = scheduler
        self.tracking = Tracking(scheduler, name)
        self.replanner = Replanner(scheduler, dispatch, self.tracking.vehicles)
        self.assigner = Assigner(scheduler, self.tracking.vehicles, dispatch, desk, phases)
        self.backlog: list[str] = []
        """The AGVs that have yet to be looked at since the plan changed."""
        self._supervision = Supervision(scheduler, self.tracking, journal)
        self._dispatch = dispatch
        self._desk = desk
        self._service = Service(scheduler, self.tracking, dispatch, name)
        self.now = 0.0
        self._gates_at = -math.inf
        self._assigning: Iterator[None] | None = None
        self._changes = -1  # those that the goals have been told of
        self._pruning: Iterator[None] | None = None
        self._forecasting: Iterator[None] | None = None
        self._forecast_at = -math.inf
        self._asking: Iterator[None] | None = None
        self._asked_after = 0  # changes

    def take_stock(self, now: float, has_time: HasTime) -> None:
        """Works out what follows from the events since the last call."""
        scheduler, dispatch, self.now = self.scheduler, self._dispatch, now
        scheduler.agenda.wake(self.backlog[:BACKLOG_SLICE])
        del self.backlog[:BACKLOG_SLICE]
        if now >= self._gates_at + 0.99 * GATE_SECONDS:
            self._gates_at = now
            scheduler.update_gates(now)
        agvs = self._supervision.review(now)
        scheduler.releases.wake(agvs)
        if scheduler.update_obstacles():
            dispatch.review_all()
        if self._changes != scheduler.changes:
            dispatch.reconsider()
        for agv in agvs:
            vehicle = self.tracking.vehicles.get(agv)
            # One that has stalled may be waiting for news of its action.
            is_waiting = vehicle and vehicle.action and vehicle.state is State.STALLED
            if vehicle and vehicle.route and (is_waiting or agv not in scheduler.obstacles.agvs):
                self._service.serve(vehicle, vehicle.route, now)
        self._assign(now, has_time)
        dispatch.needs_plan |= self._changes != scheduler.changes
        self._prune(has_time)
        _run(dispatch.review(now), has_time)
        self._changes = scheduler.changes
        self._prune(has_time)

    def ask_for_plan(self, now: float, has_time: HasTime) -> None:
        """If there is cause. A second try is not sliced, so that changes cannot starve it."""
        may_ask = has_time
        if self._asking and self._asked_after != self.scheduler.changes:
            self._asking, may_ask = None, always
            self.replanner.give_up_asking()
        if not self._asking and self.replanner.has_cause(now):
            self._forecasting = self._forecast(now)  # the cut needs its first seconds
            self.forecast(now, has_time)
            self._asking, self._asked_after = self.replanner.ask(now), self.scheduler.changes
        if self._asking and _run(self._asking, may_ask):
            self._asking = None

    def forecast(self, now: float, has_time: HasTime) -> None:
        # On a rolling horizon, each request makes one.
        pause = 2 * ROUND_SECONDS if self.replanner.is_rolling else FORECAST_SECONDS
        if not self._forecasting and now >= self._forecast_at + pause:
            self._forecasting = self._forecast(now)
        if self._forecasting and _run(self._forecasting, has_time):
            self._forecasting, self._forecast_at = None, now

    def begin_anew(self, has_forecast: bool = False) -> None:
        """After a plan or a layout was taken, the passes over the old one are of no use."""
        self._pruning = self._forecasting = None
        self._forecast_at = self.now if has_forecast else -math.inf
        self._look_at_all()

    def release(self, now: float) -> None:
        agvs = [*self.scheduler.releases.take(now)]
        for agv in () if self.scheduler.obstacles.lost else agvs:
            vehicle, cut = self.tracking.vehicles.get(agv), self.replanner.cut(agv)
            if not vehicle or not (route := vehicle.route) or vehicle.action or vehicle.is_acting:
                continue
            if not route.recall and self.scheduler.release(route.track, now, cut):
                self.tracking.outbox.send(agv)
                self._service.announce(vehicle, route)
                self._supervision.mind_gates(vehicle, route.track, now)
                if route.track.front > cut.front:
                    self.replanner.overtake(now)

    def _assign(self, now: float, has_time: HasTime) -> None:
        self._desk.digest()
        is_planning = bool(self.replanner.request or self._asking)
        if not self._assigning and self.assigner.is_due(now, is_planning):
            self._assigning = self.assigner.run(lambda: self.now)
        if self._assigning and _run(self._assigning, has_time):
            self._assigning = None

    def _prune(self, has_time: HasTime) -> None:
        if not self._pruning and self.scheduler.needs_pruning:
            self._pruning = self.scheduler.prune()
        if self._pruning and _run(self._pruning, has_time):
            self._pruning, self._forecast_at = None, -math.inf
            self._look_at_all()

    def _look_at_all(self) -> None:
        self.backlog = list(dict.fromkeys([*self.backlog, *self.scheduler.tracks]))
        self._dispatch.review_all()

    def _forecast(self, now: float) -> Iterator[None]:
        yield from forecast(self.scheduler.graph, self.scheduler.site.roadmap, now)
        self.replanner.note_delays(now)
        yield from self.tracking.outbox.find_outdated()
        yield from self.replanner.free_old_plans()


def _run(slices: Iterator[None], has_time: HasTime) -> bool:
    """Does at least one slice, so that all work ends in time. True if none is left."""
    return all(has_time() for _ in slices)
