"""Decides when a new plan is asked for, and takes the answer into the dependency graph."""

import math
from collections.abc import Iterator, Mapping
from itertools import count, islice, takewhile

from mapf_local_ros.fleet.dispatch import RETRY_SECONDS, Dispatch
from mapf_local_ros.fleet.entries import entry_of
from mapf_local_ros.fleet.vehicle import Vehicle
from mapf_local_ros.model.errors import MapfError
from mapf_local_ros.planning.timed.rolling import RollingPlanner
from mapf_local_ros.traffic.dependency_graph import DependencyGraph
from mapf_local_ros.traffic.forecast import released_by
from mapf_local_ros.traffic.release import NO_CUT, Cut
from mapf_local_ros.traffic.requests import Entry, PlanRequest, Purpose, Round
from mapf_local_ros.traffic.scheduler import Scheduler
from mapf_local_ros.traffic.settings import ROUND_SECONDS
from mapf_local_ros.traffic.track import Front, Track

# A plan is looked at again once a forecast has shifted by so much, and by this share of its span.
DELAY_SECONDS, DELAY_SHARE = 10.0, 0.05
LEAST_REST = 5.0  # seconds between two searches that nothing but their limit has called for
WORTHWHILE = 0.002  # of the seconds left in a plan
LONGEST_PLANNING = 3600.0
PLANNING_MARGIN = 1.5  # times what the last answer took is allowed for the next
SPARE_SECONDS = 1.0  # of a firm part, in case the next answer is late
NEARER = 0.5  # seconds that count as progress towards a goal


class Replanner:
    """One request at a time."""

    def __init__(
        self, scheduler: Scheduler, dispatch: Dispatch, vehicles: Mapping[str, Vehicle]
    ) -> None:
        self.request: PlanRequest | None = None
        self._scheduler = scheduler
        self._dispatch = dispatch
        self._vehicles = vehicles
        self._planning_time = scheduler.settings.planning_time
        self._purpose = Purpose.NEWS  # of the last request
        self._is_delayed = False
        self._ends: list[tuple[Track, int, float, float]] | None = []
        """Each AGV's last waypoint, with its first forecast and the tolerance of that."""
        self._numbers = count()
        self._improve_after = LEAST_REST
        self._improve_at = math.inf
        self._spent: list[object] = []
        self._rolling = RollingPlanner()
        self._round_at = -math.inf
        self._limits: dict[str, Front] | None = None  # while a round is asked for or awaited

    @property
    def is_rolling(self) -> bool:
        """Whether the fleet is planned in rounds, on a rolling horizon."""
        scheduler = self._scheduler
        is_large = len(scheduler.tracks) >= scheduler.settings.rolling_fleet
        return is_large and not scheduler.site.plant.lifts

    def give_up_asking(self) -> None:
        self._dispatch.needs_plan = True
        self._lift_limits()

    def has_cause(self, now: float) -> bool:
        if now < self._round_at:
            return False
        may_improve = self._is_delayed or now >= self._improve_at
        wanted = self._dispatch.needs_plan or may_improve or self._dispatch.left_out(now)
        return bool(wanted) and not self.request and not self._scheduler.obstacles.lost

    def ask(self, now: float) -> Iterator[None]:
        """Sets `request`, unless there is nothing to plan.

        The fleet may drive on between two slices. After any other change, begin again.
        """
        scheduler, dispatch = self._scheduler, self._dispatch
        # A stream of news and a goal that was left out take turns.
        left_out = dispatch.left_out(now)
        if dispatch.needs_plan and (not left_out or self._purpose is Purpose.LAST_RESORT):
            self._purpose, left_out, dispatch.needs_plan = Purpose.NEWS, None, False
        else:
            self._purpose = Purpose.LAST_RESORT if left_out else Purpose.DELAYS
        self._is_delayed, self._ends, self._improve_at = False, [], math.inf
        due, obstacles = now + self._planning_time, scheduler.obstacles
        limits = self._limits = {} if self.is_rolling else None
        kept = yield from released_by(due, scheduler.graph, obstacles, scheduler.settings, limits)
        cut, entries = dict(kept), {}
        tracks = [track for agv, track in scheduler.tracks.items() if agv not in obstacles.agvs]
        for track in tracks:
            entries[track.agv] = self._entry(track, cut.get(track.agv, 0), now, due)
            yield
        for track in tracks:
            if track.front > entries[track.agv].cut:
                entries[track.agv] = self._entry(track, 0, now, due)
        if left_out or any(each.goals or each.itinerary.must_leave for each in entries.values()):
            goal, order = left_out.goal if left_out else None, scheduler.graph.order
            self.request = PlanRequest(
                self._purpose,
                entries,
                obstacles,
                order,
                scheduler.graph.outlook,
                kept,
                scheduler.changes,
                goal,
                now,
                due,
                next(self._numbers),
                scheduler.graph.openings,
                None if limits is None else self._round(now),
            )
        else:
            self._lift_limits()

    def _round(self, now: float) -> Round:
        """The firm part lasts until the next answer, and calls for doors in time."""
        scheduler, self._round_at = self._scheduler, now + ROUND_SECONDS - 1e-6
        braking = max(track.progress.braking_seconds for track in scheduler.tracks.values())
        opening = max((door.opens_in for door in scheduler.site.plant.doors), default=0.0)
        ahead = scheduler.settings.release_ahead + braking + opening + SPARE_SECONDS
        firm = max(ROUND_SECONDS, self._planning_time) + ahead
        return Round(self._rolling, firm)

    def cut(self, agv: str) -> Cut:
        if self.request and (entry := self.request.entries.get(agv)):
            return Cut(entry.cut, bool(self.request.round))
        return Cut(self._limits[agv], True) if self._limits and agv in self._limits else NO_CUT

    def overtake(self, now: float) -> None:
        """The old plan has gone on without the answer, so the next cut must lie further ahead."""
        if self.request:
            self._allow_for(2 * max(self._planning_time, now - self.request.asked_at))
            self.withdraw()

    def withdraw(self) -> None:
        if self.request and self.request.purpose is Purpose.NEWS:
            self._dispatch.needs_plan = True
        elif self.request and self.request.purpose is Purpose.DELAYS:
            self.improve_later(0.0, self.request.asked_at)
        self.request, self._round_at = None, -math.inf
        self._lift_limits()

    def _lift_limits(self) -> None:
        self._scheduler.releases.wake(self._limits or ())
        self._limits = None

    def accept(
        self, request: PlanRequest, graph: DependencyGraph, refusal: MapfError | None, now: float
    ) -> None:
        """Takes as much of the plan as the events since the request have left possible."""
        scheduler, jobs = self._scheduler, self._dispatch.book.jobs
        self.request = self._ends = self._limits = None
        is_current = request.changes == scheduler.changes
        scheduler.needs_pruning = not is_current
        for agv, track in scheduler.tracks.items():
            self._spent.append(track.tables)
            if not (entry := request.entries.get(agv)) or track.legs is not entry.legs:
                track.end_at(track.released)
                continue
            new, cut = graph.tracks[agv], entry.kept.last
            track.ranks = new.ranks
            if min(track.last, new.last) < cut or agv in scheduler.obstacles.agvs:
                track.end_at(min(cut, new.last))
                continue
            track.end_at(cut)
            served = [*islice(new.stops, len(entry.kept.stops), None)]
            still_open = [stop for stop in served if stop.goal.id in jobs]
            # The coordinator may have put a goal of its own ahead of them.
            pairs = zip(
                still_open,
                islice(self._dispatch.book.queue(agv), len(track.stops), None),
                strict=False,
            )
            still_open = [stop for stop, _ in takewhile(lambda it: it[0].goal is it[1].goal, pairs)]
            track.go_on_as(new, still_open)
            self._dispatch.needs_plan |= len(still_open) < len(served)
            scheduler.needs_pruning |= len(still_open) < len(served) or track.needed < track.granted
            if is_current and entry.itinerary.must_leave and new.last == cut:
                track.stuck_until = now + RETRY_SECONDS
            if request.timed.itineraries[agv].stops and (job := jobs.get(entry.goals[0].id)):
                job.passed_over |= not (served or new.bound_for)
                if graph.left.get(agv, math.inf) < job.nearest[0] - NEARER:
                    job.nearest = graph.left[agv], request.begins_at + entry.itinerary.ready
            self._dispatch.needs_plan |= bool(request.round and (served or new.bound_for))
        old = scheduler.graph
        self._spent.append(old.queues)
        old.order, old.queues, old.heads = graph.order, graph.queues, {}
        old.outlook = graph.outlook
        taken = PLANNING_MARGIN * (now - request.asked_at)
        self._allow_for(max(taken, 0.7 * self._planning_time))
        self._dispatch.take_answer(request, is_current, refusal, now)

    def improve_later(self, gain: float, now: float) -> None:
        """The search goes on while the fleet drives, ever more rarely once it gains little."""
        self._improve_after = LEAST_REST if gain >= WORTHWHILE else 2 * self._improve_after
        self._improve_at = now + self._improve_after

    def note_delays(self, now: float) -> None:
        """After each forecast."""
        if self.is_rolling:
            return  # each round takes them into account
        if self._ends is None:
            tracks = (
                each for each in self._scheduler.tracks.values() if each.needed > each.reached
            )
            lasts = ((track, track.needed, track.arrivals[track.needed]) for track in tracks)
            self._ends = [
                (track, at, time, max(DELAY_SECONDS, DELAY_SHARE * (time - now)))
                for track, at, time in lasts
            ]
        self._is_delayed = any(
            abs(track.arrivals[at] - time) > most
            for track, at, time, most in self._ends
            if track.reached < at <= track.last
        )

    def free_old_plans(self) -> Iterator[None]:
        """Doing that in one go would be the slowest part of taking a large plan."""
        while self._spent:
            del self._spent[-20:]
            yield

    def _entry(self, track: Track, cut: int, now: float, start: float) -> Entry:
        queue, charge = self._dispatch.book.queue(track.agv), self._vehicles[track.agv].charge
        return entry_of(self._scheduler, track, queue, charge, cut, now, start)

    def _allow_for(self, seconds: float) -> None:
        least = self._scheduler.settings.planning_time
        self._planning_time = max(least, min(seconds, LONGEST_PLANNING))
