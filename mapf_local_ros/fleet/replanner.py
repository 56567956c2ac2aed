"""Decides when a new plan is asked for, and takes the answer into the dependency graph."""

import math
from collections.abc import Iterator, Mapping
from itertools import count, islice, takewhile

from mapf_local_ros.fleet.dispatch import RETRY_SECONDS, Dispatch, goals_ahead
from mapf_local_ros.fleet.goals import Job
from mapf_local_ros.fleet.vehicle import RESERVE, Vehicle
from mapf_local_ros.model.errors import MapfError
from mapf_local_ros.model.goals import load_after
from mapf_local_ros.model.timed import Itinerary
from mapf_local_ros.planning.timed.rolling import RollingPlanner
from mapf_local_ros.traffic.dependency_graph import DependencyGraph
from mapf_local_ros.traffic.forecast import released_by
from mapf_local_ros.traffic.release import NO_CUT, Cut, seconds_ahead
from mapf_local_ros.traffic.requests import Entry, PlanRequest, Purpose, Round
from mapf_local_ros.traffic.scheduler import Scheduler
from mapf_local_ros.traffic.settings import ROUND_SECONDS
from mapf_local_ros.traffic.track import Track

# A plan is looked at again once a forecast has shifted by so much, and by this share of its span.
DELAY_SECONDS, DELAY_SHARE = 10.0, 0.05
LEAST_SLIP = 60.0  # seconds by which later plans may put a goal off, or as long again as its trip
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
        self._limits: dict[str, int] | None = None  # while a round is asked for or awaited

    @property
    def is_rolling(self) -> bool:
        """Whether the fleet is planned in rounds, on a rolling horizon."""
        scheduler = self._scheduler
        is_large = len(scheduler.tracks) >= scheduler.settings.rolling_fleet
        return is_large and not scheduler.site.plant.lifts

    def give_up_asking(self) -> None:
        self._limits, self._dispatch.needs_plan = None, True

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
        has_work = any(each.goals or each.itinerary.must_leave for each in entries.values())
        if left_out or has_work or scheduler.graph.outlook.moves:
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
                due,
                next(self._numbers),
                scheduler.graph.openings,
                None if limits is None else self._round(now),
            )
        else:
            self._limits = None

    def _round(self, now: float) -> Round:
        """The firm part lasts until the next answer, and calls for doors in time."""
        scheduler, self._round_at = self._scheduler, now + ROUND_SECONDS - 1e-6
        braking = max(track.progress.braking_seconds for track in scheduler.tracks.values())
        opening = max((door.opens_in for door in scheduler.site.plant.doors), default=0.0)
        ahead = scheduler.settings.release_ahead + braking + opening + SPARE_SECONDS
        firm = max(ROUND_SECONDS, self._planning_time) + ahead
        return Round(self._rolling, scheduler.graph.outlook, firm)

    def cut(self, agv: str) -> Cut:
        if self.request and (entry := self.request.entries.get(agv)):
            return Cut(entry.cut, bool(self.request.round))
        return Cut((self._limits[agv], 0.0), True) if self._limits and agv in self._limits else NO_CUT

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
        if self.request and self.request.round:
            self._round_at = -math.inf
            self._scheduler.agenda.wake(self.request.entries)
        self.request = self._limits = None

    def accept(
        self, request: PlanRequest, graph: DependencyGraph, refusal: MapfError | None, now: float
    ) -> None:
        """Takes as much of the plan as the events since the request have left possible."""
        scheduler, jobs = self._scheduler, self._dispatch.book.jobs
        self.request = self._ends = self._limits = None
        is_current = request.changes == scheduler.changes
        scheduler.needs_pruning = not is_current
        for agv, track in scheduler.tracks.items():
            self._spent.append((track.legs, track.ranks, track.after, track.starts, track.halts, track.departures, track.arrivals))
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
        self._dispatch.needs_plan |= bool(graph.outlook.moves)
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

    def _allow_for(self, seconds: float) -> None:
        least = self._scheduler.settings.planning_time
        self._planning_time = max(least, min(seconds, LONGEST_PLANNING))

    def _range(self, kept: Track, reserve: float) -> float:
        """The seconds that it can drive beyond the cut, before its charge is down to that."""
        charge, kind, drive = (
            self._vehicles[kept.agv].charge,
            kept.stance.body.type,
            kept.progress.drive,
        )
        if charge is None or not kind or not kind.runtime:
            return math.inf
        seconds = (charge - reserve) * kind.runtime - kept.driving_seconds(kept.last)
        return seconds / max(1.0, drive.pace)

    def _next_jobs(self, track: Track, most: int) -> list[Job]:
        """Up to one that changes the load, where that changes the lanes which it may drive."""
        jobs, loaded = (
            [*islice(self._dispatch.book.queue(track.agv), most)],
            track.stance.body.loaded,
        )
        for number, job in enumerate(jobs if self._scheduler.site.plant.has_load_rules else (), 1):
            if load_after(job.goal.action, loaded) != loaded:
                return jobs[:number]
        return jobs

    def _entry(self, track: Track, cut: int, now: float, start: float) -> Entry:
        kept = track.copy_until(cut := max(cut, track.released))
        first, planned = len(kept.stops), [at for at, _ in track.stops if at > cut]
        wanted = max(len(planned), goals_ahead(len(self._scheduler.tracks)))
        jobs = self._next_jobs(track, first + wanted)[first:]
        if jobs and jobs[0].is_cut_off and not planned:
            jobs = []
        if planned and jobs[0].due == math.inf:
            arrival = track.arrivals[planned[0]]
            jobs[0].due = arrival + max(LEAST_SLIP, arrival - now)
        leg, drive = track.leg_to(cut), track.progress.drive
        ready = still = now
        if kept.is_stranded:
            spot, leg = kept.end, kept.legs[cut + 1]
            ready = still = now + max(0.0, seconds_ahead(track, now))
        else:
            spot = track.stance_at(cut).whole
            if leg and cut > track.reached:
                ready = track.starts[cut] + track.progress.seconds(leg)
                still = ready + 2 * drive.lag(leg)
        if (dwell := kept.dwells(now).get(cut)) is not None:
            ready = still = still + dwell
        itinerary = Itinerary(
            spot,
            drive=drive,
            ready=max(0.0, ready - start),
            still=still - start,
            came_by=leg,
            due=jobs[0].due - start if planned else math.inf,
            must_leave=kept.is_stranded or (track.must_leave and cut == track.reached),
            range=self._range(kept, RESERVE),
            endurance=self._range(kept, 0.0),
            stalled=max(0.0, start - jobs[0].nearest[1]) if jobs else 0.0,
        )
        goals, since = [job.goal for job in jobs], jobs[0].first_since if jobs else -math.inf
        return Entry(kept, track.legs, track.last, planned, goals, itinerary, since)
