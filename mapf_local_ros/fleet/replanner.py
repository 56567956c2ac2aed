"""Decides when a new plan is asked for, and takes the answer into the dependency graph."""

import math
from collections.abc import Iterator
from itertools import islice

from mapf_local_ros.fleet.dispatch import RETRY_SECONDS, Dispatch, goals_ahead
from mapf_local_ros.model.errors import MapfError
from mapf_local_ros.model.timed import Itinerary
from mapf_local_ros.traffic.dependency_graph import DependencyGraph
from mapf_local_ros.traffic.forecast import released_by
from mapf_local_ros.traffic.requests import Entry, PlanRequest, Purpose
from mapf_local_ros.traffic.scheduler import Scheduler
from mapf_local_ros.traffic.track import Track

# A plan is looked at again once a forecast has shifted by so much, and by this share of its span.
DELAY_SECONDS, DELAY_SHARE = 10.0, 0.05
LEAST_SLIP = 60.0  # seconds by which later plans may put a goal off, or as long again as its trip
LONGEST_PLANNING = 3600.0
PLANNING_MARGIN = 1.5  # times what the last answer took is allowed for the next


class Replanner:
    """One request at a time."""

    def __init__(self, scheduler: Scheduler, dispatch: Dispatch) -> None:
        self.request: PlanRequest | None = None
        self._scheduler = scheduler
        self._dispatch = dispatch
        self._planning_time = scheduler.settings.planning_time
        self._purpose = Purpose.NEWS  # of the last request
        self._is_delayed = False
        self._ends: list[tuple[Track, int, float, float]] | None = []
        """Each AGV's last waypoint, with its first forecast and the tolerance of that."""
        self._spent: list[object] = []

    def has_cause(self, now: float) -> bool:
        wanted = self._dispatch.needs_plan or self._is_delayed or self._dispatch.left_out(now)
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
        self._is_delayed, self._ends = False, []
        due, obstacles = now + self._planning_time, scheduler.obstacles
        kept = yield from released_by(due, scheduler.graph, obstacles, scheduler.settings)
        cut, entries = dict(kept), {}
        tracks = [track for agv, track in scheduler.tracks.items() if agv not in obstacles.agvs]
        for track in tracks:
            entries[track.agv] = self._entry(track, cut.get(track.agv, 0), now, due)
            yield
        for track in tracks:
            if track.released > entries[track.agv].kept.last:
                entries[track.agv] = self._entry(track, 0, now, due)
        if left_out or any(each.goals or each.itinerary.must_leave for each in entries.values()):
            goal, order = left_out.goal if left_out else None, scheduler.graph.order
            self.request = PlanRequest(
                self._purpose,
                entries,
                obstacles,
                order,
                kept,
                scheduler.changes,
                goal,
                now,
            )

    def cut(self, agv: str) -> float:
        """The waypoint at which the awaited plan begins."""
        entry = self.request.entries.get(agv) if self.request else None
        return entry.kept.last if entry else math.inf

    def overtake(self, now: float) -> None:
        """The old plan has gone on without the answer, so the next cut must lie further ahead."""
        if self.request:
            self._allow_for(2 * max(self._planning_time, now - self.request.asked_at))
            self.withdraw()

    def withdraw(self) -> None:
        if self.request and self.request.purpose is Purpose.NEWS:
            self._dispatch.needs_plan = True
        self.request = None

    def accept(
        self, request: PlanRequest, graph: DependencyGraph, refusal: MapfError | None, now: float
    ) -> None:
        """Takes as much of the plan as the events since the request have left possible."""
        scheduler, jobs = self._scheduler, self._dispatch.book.jobs
        self.request, self._ends = None, None
        is_current = request.changes == scheduler.changes
        scheduler.needs_pruning = not is_current
        for agv, entry in request.entries.items():
            track, new, cut = scheduler.tracks.get(agv), graph.tracks[agv], entry.kept.last
            if not track or track.legs is not entry.legs or track.last < cut:
                continue
            if agv in scheduler.obstacles.agvs:
                continue
            self._spent.append((track.legs, track.after, track.departures, track.arrivals))
            track.end_at(cut)
            served = [*islice(new.stops, len(entry.kept.stops), None)]
            still_open = [stop for stop in served if stop.goal.id in jobs]
            track.go_on_as(new, still_open)
            scheduler.needs_pruning |= len(still_open) < len(served)
            if is_current and entry.itinerary.must_leave and new.last == cut:
                track.stuck_until = now + RETRY_SECONDS
            if not served and request.timed.itineraries[agv].stops and entry.goals[0].id in jobs:
                jobs[entry.goals[0].id].passed_over = True
        scheduler.graph.order = graph.order
        taken = PLANNING_MARGIN * (now - request.asked_at)
        self._allow_for(max(taken, 0.7 * self._planning_time))
        self._dispatch.take_answer(request, is_current, refusal, now)

    def note_delays(self, now: float) -> None:
        """After each forecast."""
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

    def _allow_for(self, seconds: float) -> None:
        least = self._scheduler.settings.planning_time
        self._planning_time = max(least, min(seconds, LONGEST_PLANNING))

    def _entry(self, track: Track, cut: int, now: float, start: float) -> Entry:
        kept = track.copy_until(cut := max(cut, track.released))
        first, planned = len(kept.stops), [at for at, _ in track.stops if at > cut]
        count = max(len(planned), goals_ahead(len(self._scheduler.tracks)))
        jobs = [*islice(self._dispatch.book.queue(track.agv), first, first + count)]
        if jobs and jobs[0].is_cut_off and not planned:
            jobs = []
        if planned and jobs[0].due == math.inf:
            arrival = track.arrivals[planned[0]]
            jobs[0].due = arrival + max(LEAST_SLIP, arrival - now)
        leg = track.legs[cut] if cut > track.reached else None
        ready = (track.arrivals[cut] if leg else now) + kept.dwells(now).get(cut, 0.0)
        itinerary = Itinerary(
            track.node_at(cut),
            speed=track.progress.speed,
            pace=track.progress.pace,
            ready=max(0.0, ready - start),
            came_from=leg.source if leg else track.came_from,
            due=jobs[0].due - start if planned else math.inf,
            must_leave=track.must_leave and not leg,
        )
        goals, since = [job.goal for job in jobs], jobs[0].first_since if jobs else -math.inf
        clears = {each.source: track.arrivals[at] - start for at, each in kept.legs.items()}
        return Entry(kept, clears, track.legs, track.last, planned, goals, itinerary, since)
