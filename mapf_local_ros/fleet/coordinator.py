"""Takes events and the time, and returns routes and planning requests. No I/O, clock or thread."""

from collections.abc import Collection, Iterable, Sequence
from typing import NamedTuple

from mapf_local_ros.fleet.dispatch import Dispatch
from mapf_local_ros.fleet.requests import PlanRequest, Purpose, make_request
from mapf_local_ros.fleet.traffic import Traffic
from mapf_local_ros.fleet.visit_order import Leg, PlannedStop
from mapf_local_ros.model.errors import InputError, MapfError
from mapf_local_ros.model.geometry import geometry_of
from mapf_local_ros.model.goals import Goal, GoalStatus, Status
from mapf_local_ros.model.layout import Ends, Layout
from mapf_local_ros.model.limits import MAX_AGVS, SPEED_RANGE
from mapf_local_ros.model.routes import AgvState, Route
from mapf_local_ros.model.timed import TimedPlan
from mapf_local_ros.model.verifier import verify_timed
from mapf_local_ros.traffic.settings import TrafficSettings
from mapf_local_ros.traffic.site import Site

# A plan is looked at again once a forecast has shifted by so much, and by this share of its span.
DELAY_SECONDS, DELAY_SHARE = 10.0, 0.05
LONGEST_PLANNING = 3600.0
PLANNING_MARGIN = 1.5  # times what the last answer took is allowed for the next


class Memory(NamedTuple):
    """What a coordinator leaves to the next."""

    goals: Sequence[GoalStatus]
    closures: Collection[Ends]
    agvs: Collection[str]


class Coordinator:
    def __init__(self, name: str, settings: TrafficSettings | None = None) -> None:
        """`name` begins every route id, and must differ from that of any earlier coordinator."""
        self.request: PlanRequest | None = None
        """The one that waits for an answer. It is withdrawn if the fleet drives past its cut."""
        self.hold = ""
        """While this gives a reason, nothing more is released."""
        self._name = name
        self._settings = settings or TrafficSettings()
        self._traffic: Traffic | None = None
        self._dispatch = Dispatch(self._settings.blocked_timeout)
        self._early_states: dict[str, tuple[AgvState, float]] = {}  # from before the first layout
        self._early_closures: Collection[Ends] = ()
        self._awaited: set[str] = set()
        self._planning_time = self._settings.planning_time
        self._purpose = Purpose.NEWS  # of the last request
        self._planned_ends: list[tuple[Leg, float, float]] = []  # forecast, and its tolerance

    @property
    def layout(self) -> Layout | None:
        """With the lanes that were closed and opened since it came."""
        return self._traffic.site.layout if self._traffic else None

    @property
    def troubles(self) -> dict[str, str]:
        """The AGVs that cannot be counted on to move, and why."""
        pins = self._traffic.obstacles.pins if self._traffic else {}
        return {agv: pin.cause for agv, pin in pins.items()}

    @property
    def fleet(self) -> Collection[str]:
        """The AGVs that keep a place on the layout, or did so under an earlier coordinator."""
        if not (traffic := self._traffic):
            return self._awaited
        keepers = (agv for agv, pin in traffic.obstacles.pins.items() if pin.places)
        return {*traffic.order.tracks, *(traffic.followers.keys() & keepers), *self._awaited}

    @property
    def closures(self) -> Collection[Ends]:
        """The lanes that set_lanes() has closed."""
        return self._traffic.site.closures if self._traffic else self._early_closures

    @property
    def lost(self) -> Collection[str]:
        """The AGVs that could be anywhere, and so keep all others waiting."""
        return self._traffic.lost if self._traffic else ()

    @property
    def open_goals(self) -> int:
        return len(self._dispatch.book.jobs)

    @property
    def blocked_goals(self) -> list[GoalStatus]:
        return self._dispatch.book.blocked()

    @property
    def planning_fault(self) -> str:
        return self._dispatch.planning_fault

    def restore(self, memory: Memory) -> None:
        """Before any event. Nothing is released until each of its AGVs has reported or left."""
        self._dispatch.book.restore(memory.goals)
        self._early_closures, self._awaited = memory.closures, set(memory.agvs)

    def set_layout(self, layout: Layout) -> None:
        if not self._traffic:
            geometry = geometry_of(layout, self._settings.footprint)
            site = Site(layout, geometry, dict.fromkeys(self._early_closures, True))
            self._traffic = Traffic(site, self._name, self._settings, self._awaited)
            self._dispatch.traffic = self._traffic
            self._dispatch.needs_review = True
            for state, time in self._early_states.values():
                self._traffic.report(state, time)
            self._early_states.clear()
        elif layout != self._traffic.site.given:
            self._traffic.site = self._traffic.site.with_layout(layout)
            self._withdraw()

    def set_lanes(self, closed: Iterable[tuple[Ends, bool]]) -> None:
        """Closes and opens all these lanes, or raises InputError and changes none."""
        if not self._traffic:
            raise InputError("there is no layout yet")
        self._traffic.site = self._traffic.site.with_changes(closed)

    def report(self, state: AgvState, now: float) -> None:
        """Raises InputError if the state is ignored, or a speed in it."""
        if not state.agv:
            raise InputError("ignored a state with no agv_id")
        if self._traffic:
            self._traffic.report(state, now)
        elif len(self._early_states) < MAX_AGVS or state.agv in self._early_states:
            self._early_states[state.agv] = state, now
        for name, value in ("max_speed", state.max_speed), ("deceleration", state.deceleration):
            if value and not SPEED_RANGE[0] <= value <= SPEED_RANGE[1]:
                raise InputError(f"AGV {state.agv!r}: ignored a {name} of {value}")

    def remove_agv(self, agv: str, now: float) -> None:
        """On someone's word that it is off the lanes. Frees what it held, and fails its goals."""
        jobs = list(self._dispatch.book.queue(agv))
        if self._traffic and agv in self._traffic.followers:
            self._traffic.remove(agv, now)
        elif not (self._early_states.pop(agv, None) or jobs or agv in self._awaited):
            raise InputError(f"there is no AGV {agv!r}")
        self._awaited.discard(agv)
        for job in jobs:
            self._dispatch.end(job, Status.FAILED, f"AGV {agv!r} has left the fleet")

    def add_goal(self, goal: Goal, busy: str = "") -> None:
        """`busy` is a reason to take no new goal now."""
        self._dispatch.add(goal, busy)

    def cancel_goal(self, goal_id: str) -> None:
        """Does nothing to a goal that has ended, or is not known."""
        if job := self._dispatch.book.jobs.get(goal_id):
            self._dispatch.end(job, Status.CANCELLED)

    def update(self, now: float) -> list[Route]:
        """Call after events, and several times a second. Returns the routes to send."""
        self.take_stock(now)
        return self.release(now)

    def take_stock(self, now: float) -> None:
        """The first half of update(), in which goals end."""
        if traffic := self._traffic:
            self._survey(traffic, now)
            self._dispatch.serve(traffic, now)
        self._dispatch.review(now)

    def release(self, now: float) -> list[Route]:
        """The second half."""
        if not (traffic := self._traffic):
            return []
        request = self.request
        if not self.hold:
            traffic.release(now, request.cut if request else {})
        if request and any(request.tracks[agv].released > at for agv, at in request.cut.items()):
            # The old plan has gone on without the answer, so the next cut must lie further ahead.
            self._allow_for_planning(2 * max(self._planning_time, now - request.asked_at))
            self._withdraw()
        return traffic.outbox.take(traffic.site.layout, now)

    def take_statuses(self) -> list[GoalStatus]:
        return self._dispatch.book.take_news()

    def request_plan(self, now: float) -> PlanRequest | None:
        """A new request, if there is cause for one. Answer it with accept() or postpone()."""
        traffic, dispatch = self._traffic, self._dispatch
        if not traffic or self.request:
            return None
        if not (dispatch.needs_plan or dispatch.left_out(now) or self._is_delayed()):
            return None
        self._survey(traffic, now)
        dispatch.review(now)
        if traffic.lost:
            return None
        # A stream of news and a goal that was left out take turns.
        left_out = dispatch.left_out(now)
        if dispatch.needs_plan and (not left_out or self._purpose is Purpose.LAST_RESORT):
            self._purpose, left_out, dispatch.needs_plan = Purpose.NEWS, None, False
        else:
            self._purpose = Purpose.LAST_RESORT if left_out else Purpose.DELAYS
        self._planned_ends = []
        due = now + self._planning_time
        request = make_request(traffic, dispatch.book, self._purpose, left_out, now, due)
        itineraries = request.itineraries.itineraries.values()
        if left_out or any(itinerary.stops or itinerary.must_leave for itinerary in itineraries):
            self.request = request
        return self.request

    def accept(
        self, request: PlanRequest, plan: TimedPlan, now: float, refusal: MapfError | None = None
    ) -> bool:
        """False if events have overtaken the request. Raises InvalidPlanError.

        `refusal` is why the first planner had no plan for the request's problem, if so.
        """
        if traffic := self._traffic:
            self._survey(traffic, now)
        if request is not self.request or not traffic:
            return False
        verify_timed(request.itineraries, plan)
        self.request = None
        self._follow(traffic, request, plan, now)
        taken = PLANNING_MARGIN * (now - request.asked_at)
        self._allow_for_planning(max(taken, 0.7 * self._planning_time))
        self._dispatch.planning_fault, self._dispatch.needs_review = "", True
        self._dispatch.give_up(traffic, request, refusal, now)
        return True

    def postpone(self, request: PlanRequest, cause: str) -> None:
        """Planning broke down. The goals wait for another try, and the old plan goes on."""
        if request is self.request:
            self._withdraw()
            self._dispatch.planning_fault, self._dispatch.needs_review = cause, True

    def _withdraw(self) -> None:
        if self.request and self.request.purpose is Purpose.NEWS:
            self._dispatch.needs_plan = True
        self.request = None

    def _allow_for_planning(self, seconds: float) -> None:
        self._planning_time = max(self._settings.planning_time, min(seconds, LONGEST_PLANNING))

    def _survey(self, traffic: Traffic, now: float) -> None:
        if traffic.survey(now):
            self._dispatch.reconsider()

    def _is_delayed(self) -> bool:
        ends = self._planned_ends
        return any(abs(leg.arrive - time) > most for leg, time, most in ends if not leg.done)

    def _follow(self, traffic: Traffic, request: PlanRequest, plan: TimedPlan, now: float) -> None:
        """Takes as much of the plan as the events since the request have left possible."""
        order, open_jobs = traffic.order, self._dispatch.book.jobs
        before = {agv: track.way() for agv, track in order.tracks.items()}
        following = set()
        for agv, jobs in request.jobs.items():
            track, cut, served = request.tracks[agv], request.cut[agv], plan.served.get(agv, ())
            if track is not order.tracks.get(agv) or track.last < cut:
                continue
            following.add(agv)
            track.end_at(cut)
            for moves, job in zip(served, jobs, strict=False):
                if job.goal.id in open_jobs:
                    track.stops.append(PlannedStop(cut + moves, job))
            if jobs and not served:
                jobs[0].passed_over = True
        order.append(
            (move for move in plan.moves if move.agv in following), request.itineraries.layout
        )
        if request.changes == traffic.changes:
            order.link(traffic.site.geometry)
        else:
            traffic.prune()
        traffic.outbox.revise(agv for agv, way in before.items() if way != order.tracks[agv].way())
        traffic.outbox.refresh(now)
        tracks = (track for track in order.tracks.values() if track.needed > track.reached)
        lasts = (track.leg_to(track.needed) for track in tracks)
        self._planned_ends = [
            (leg, leg.arrive, max(DELAY_SECONDS, DELAY_SHARE * (leg.arrive - now))) for leg in lasts
        ]
