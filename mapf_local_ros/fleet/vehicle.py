"""What is known of one AGV, from its states and from their absence."""

import math
from collections import deque
from dataclasses import dataclass, field, fields
from operator import attrgetter
from typing import NamedTuple

from mapf_local_ros.fleet.memory import BegunAction
from mapf_local_ros.fleet.offers import Offer, misfit_of, offer_of
from mapf_local_ros.fleet.reception import Reception
from mapf_local_ros.fleet.states import TRANSITIONS, State, Trigger
from mapf_local_ros.model.geometry import Place
from mapf_local_ros.model.goals import load_after
from mapf_local_ros.model.layout import Layout, Point
from mapf_local_ros.model.motion import Body, Drivetrain, Move
from mapf_local_ros.model.routes import ActionStatus, AgvState
from mapf_local_ros.traffic.locate import Sighting, lane_begun, metres_along, nodes_passed
from mapf_local_ros.traffic.progress import Progress
from mapf_local_ros.traffic.release import OVERDUE
from mapf_local_ros.traffic.track import Track

TAKING_SECONDS = 5.0  # in which a vehicle that stands takes a new route
HEADING_ERROR = 0.2  # radians
CREEP = 0.02  # metres
RESERVE = 0.1  # of a battery, that an AGV should have left when it gets to a charger
LONGEST_MESSAGE = 200  # characters that are kept of what a vehicle says
TRAIL = 3  # nodes behind it, on which a pose is taken for a late message
_MOTION = {
    "node",
    "waypoint",
    "position",
    "heading",
    "distance",
    "ahead",
    "stops_at",
    "stamp",
    "charge",
}
_all_but_motion = attrgetter(*(each.name for each in fields(AgvState) if each.name not in _MOTION))


class Recall(NamedTuple):
    """The wish that the AGV go no further than `sequence`, first sent in `version`."""

    sequence: int
    version: int


class ActionReport(NamedTuple):
    """What a vehicle says of its last action."""

    id: str = ""
    status: ActionStatus = ActionStatus.FINISHED
    message: str = ""


class Whereabouts(NamedTuple):
    """A place off its route, which an AGV has been reporting since then."""

    sighting: Sighting
    since: float
    position: Point | None
    kept_by: str = ""
    """Another AGV, which holds the place from which this one could get a route."""


@dataclass
class Claims:
    """Where an AGV may be, other than on its base."""

    sighted: frozenset[Place] = frozenset()
    """By its reports off its route."""
    reach: frozenset[Place] = frozenset()
    """Where it could get to on a route that is not known."""
    former: frozenset[Place] = frozenset()
    """What it held before it was given a new route, until it answers that route."""
    stand_ins: frozenset[Place] = frozenset()
    """For the places of its base that the layout lacks."""

    @property
    def places(self) -> frozenset[Place]:
        return self.sighted | self.reach | self.former | self.stand_ins


@dataclass(eq=False)
class Assignment:
    """A route that an AGV has been given, and what has passed between the two about it."""

    id: str
    track: Track
    confirm_by: float
    """After this, a vehicle that names another route has left this one."""
    version: int = 0
    is_restored: bool = False
    recall: Recall | None = None
    committed: int = 0
    """A waypoint that it has said it cannot stop short of."""
    trail: deque[str] = field(default_factory=lambda: deque(maxlen=TRAIL))
    closest: float = math.inf
    """Its least distance so far from the node that it is pulling in to."""

    @property
    def is_taken(self) -> bool:
        return self.confirm_by == -math.inf


class Vehicle:
    """One AGV. Its state changes only by fire(), as the table of transitions says."""

    def __init__(self, agv: str, speed: float, tolerance: float, now: float) -> None:
        self.agv = agv
        self.state = State.UNHEARD
        self.route: Assignment | None = None
        self.reception = Reception()
        self.progress = Progress(Drivetrain(speed), now, now, now)
        self.body = Body()
        self.misfit = ""
        """Why no body fits what it reports, if so. It then gets no route."""
        self.claims = Claims()
        self.whereabouts: Whereabouts | None = None
        self.former_way: dict[str, str] = {}
        """The next node after each on the base of its old route."""
        self.failed = False
        self.halted_by = ""
        self.crowded_by = ""
        self.queued_behind = ""
        self.shut_out_by = ""
        """A door or lift on its base that is no longer open."""
        self.waits_for_lift = ""
        self.reports_actions = self.takes_actions_early = False
        self.boot_id = ""
        self.action: BegunAction | None = None
        self.action_report = ActionReport()
        self.loaded = False
        self.senses_load: bool | None = None
        self.charge: float | None = None
        self.routine: tuple[Layout, tuple[object, ...]] | None = None
        """The layout and the rest of its last state but its motion, if that was on its base."""
        self._offer: Offer | None = None
        self._tolerance = tolerance

    def fire(self, trigger: Trigger, now: float) -> None:
        sources, target = TRANSITIONS[trigger]
        if self.state is not target and self.state in sources:
            if self.state is not State.STALLED and target is State.ON_ROUTE:
                self.progress.stand_by(now)  # it had a reason not to drive
            self.state = target

    @property
    def must_halt(self) -> bool:
        return bool(self.halted_by or self.shut_out_by) or self.state is State.OFF_ROUTE

    @property
    def is_acting(self) -> bool:
        """If only by its own word, as for an action that an earlier planner sent."""
        return bool(self.action_report.id) and self.action_report.status is ActionStatus.RUNNING

    @property
    def will_be_loaded(self) -> bool:
        """Once the action that it has begun is over."""
        if not self.action or self.action.is_early:
            return self.loaded
        return load_after(self.action.action.name, self.loaded)

    @property
    def is_unplaced(self) -> bool:
        """It has never named a place that the layout has."""
        is_known = self.route or self.claims.sighted or self.claims.former
        return not is_known and bool(self.whereabouts and self.whereabouts.sighting.tells_nothing)

    @property
    def trouble(self) -> tuple[str, tuple[str, ...]]:
        """Why it cannot be counted on to move, if so, and for whom it waits."""
        state = self.state
        if state is State.OFF_ROUTE and self.whereabouts:
            cause = self.misfit or (state.value if self.route else "has no route yet")
            cause, other = f"{cause}, {self.whereabouts.sighting.text}", self.whereabouts.kept_by
            return (f"{cause}, where AGV {other!r} may be", (other,)) if other else (cause, ())
        if state is State.CONFIRMING and self.route:
            return f"{state.value} from {self.route.track.node!r}", ()
        if state in (State.HALTED, State.CROWDED, State.QUEUED):
            other = self.halted_by or self.crowded_by or self.queued_behind
            return f"{state.value} AGV {other!r}", (other,)
        return state.value, ()

    def hear(self, state: AgvState, plant: Layout, now: float) -> bool:
        """False for a state that is older than one already heard."""
        if not self.reception.hear(state.stamp, now):
            return False
        self.failed = state.failed
        self.misfit = misfit_of(state, plant)
        self.reports_actions, self.boot_id = state.reports_actions, state.boot_id[:LONGEST_MESSAGE]
        self.takes_actions_early = state.reports_actions and state.takes_actions_early
        if self.action_report[:2] != (state.action_id, state.action_status):
            message = state.action_message[:LONGEST_MESSAGE]
            self.action_report = ActionReport(state.action_id, state.action_status, message)
        self.senses_load, self.charge = state.loaded, state.charge
        if state.loaded is not None and not self.action:
            self.loaded = state.loaded
        # A bridge may be unable to ask a failed vehicle for its type.
        keeps_type = state.failed and self.body.type and not state.vehicle_type
        if (offer := offer_of(state, plant, self.progress.drive)) != self._offer and not keeps_type:
            self.progress.drive = offer.drive(self.progress.drive, self.body.type)
            self._offer, self.body = offer, offer.body(self.progress.drive)
        if route := self.route:
            taken = state.route_id == route.id
            route.confirm_by = min(route.confirm_by, -math.inf if taken else now + TAKING_SECONDS)
        return True

    def expect_more_like(self, state: AgvState, plant: Layout) -> None:
        """For a state on its base."""
        if state.node and self.progress.drive.reports_distance and not state.asks_for_release:
            self.routine = plant, _all_but_motion(state)

    def is_routine(self, route: Assignment, state: AgvState, plant: Layout, now: float) -> bool:
        """Whether all is well, and nothing but its motion is new in this state."""
        routine, track = self.routine, route.track
        if not routine or routine[0] is not plant or routine[1] != _all_but_motion(state):
            return False
        if self.state is not State.ON_ROUTE or route.recall or self.action or self.shut_out_by:
            return False
        is_moving = state.driving and now < self.progress.moved_at + OVERDUE
        return (
            (is_moving or (track.released == track.reached and not track.begun))
            and state.route_id == route.id
            and state.node != ""
            and state.stamp >= self.reception.stamp
            and math.isfinite(state.heading)
        )

    def waypoint_of(self, state: AgvState, plant: Layout, now: float) -> int | None:
        """The sequence of the last waypoint reached. None if the state is not on its base."""
        if not (route := self.route):
            return None
        track = route.track
        kind = track.stance.body.type
        if self.misfit or (self.body.type is not kind and self.body.type != kind):
            return None
        if not state.node:
            passed = nodes_passed(plant, track.base, state, self._tolerance)
            return None if passed is None else track.reached + passed
        if state.route_id == route.id:
            at = state.waypoint
            if (
                not track.reached <= at <= track.released
                or state.node != track.stance_at(at).source
            ):
                return None
            if at == track.released and self._has_strayed(track, state):
                return None
            # From an old copy of the store, the versions may be too low for the vehicle to take.
            is_deaf = route.is_restored and at < track.released and not state.driving
            return None if is_deaf and self.state in (State.STALLED, State.OFF_ROUTE) else at
        if state.route_id and now > route.confirm_by:
            return None  # a vehicle never goes back to a route, so it needs a new one
        if state.node != track.node or state.driving:
            return None
        has_left = state.node in plant.index and lane_begun(plant, state, self._tolerance)
        is_on_base = (
            not has_left or nodes_passed(plant, track.base, state, self._tolerance) is not None
        )
        return track.reached if is_on_base else None

    def is_late(self, state: AgvState, plant: Layout) -> bool:
        """Whether a state off its base shows a place that it has already passed."""
        if not (route := self.route):
            return False
        if state.node:
            return state.route_id == route.id and state.waypoint < route.track.reached
        way = [*route.trail, route.track.node]
        return nodes_passed(plant, way, state, self._tolerance) is not None

    def note_progress(
        self, route: Assignment, driven: list[Move], state: AgvState, plant: Layout, now: float
    ) -> None:
        track, progress = route.track, self.progress
        leg = track.legs[track.reached + 1] if track.granted > track.reached else None
        asks = state.asks_for_release and state.route_id == route.id
        progress.asks_beyond = state.waypoint + len(state.ahead) if asks else -1
        if driven:
            route.trail.extend(leg.source for leg in driven)
            route.closest = math.inf
            progress.arrive(driven, not leg or leg.stops_after(driven[-1]), now)
        if leg and state.distance > 0:
            progress.see(min(state.distance, leg.way.metres), now)
        elif not state.position:
            progress.miss_pose(now)
        elif leg:
            metres = metres_along(plant, (leg.source, leg.target), state.position, self._tolerance)
            if metres is None:  # it swerves, or its poses mean nothing: go by the clock
                progress.metres = None
            else:
                progress.see(metres, now)
        elif not state.node and (end := plant.position(track.node)):
            gap = math.dist(state.position, end)
            if gap < route.closest - CREEP:
                route.closest, track.dwell_since = gap, None  # it is still pulling in

    def next_after(self, node: str) -> str:
        """Where it was released to from this node, if anywhere."""
        legs = self.route.track.granted_legs() if self.route else ()
        way = self.former_way | {
            leg.source: leg.target for _, leg in legs if leg.source != leg.target
        }
        return way.get(node, "")

    def _has_strayed(self, track: Track, state: AgvState) -> bool:
        """Beyond the end of its release, or round on the spot with no leave to turn."""
        heading = track.stance_at(track.released).heading
        if self.body.type and state.position and not track.begun and heading is not None:
            turned = math.remainder(state.heading - heading, math.tau)
            if abs(turned) > HEADING_ERROR:
                return True
        return state.distance > track.begun + self._tolerance
