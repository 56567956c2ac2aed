"""Runs the phases in rounds, gives the AGVs the goals that follow, and tells of the orders."""

import itertools
import math
from collections.abc import Callable, Iterator, Mapping, Sequence

from mapf_local_ros.fleet.assignment.candidates import candidate, standing
from mapf_local_ros.fleet.assignment.round import Candidate, Phase, Round, Trip
from mapf_local_ros.fleet.assignment.statuses import Statuses
from mapf_local_ros.fleet.assignment.travel import Travel
from mapf_local_ros.fleet.dispatch import Dispatch
from mapf_local_ros.fleet.goals import Job
from mapf_local_ros.fleet.order_desk import OrderDesk
from mapf_local_ros.fleet.orders import OpenOrder
from mapf_local_ros.fleet.vehicle import Vehicle
from mapf_local_ros.model.goals import Goal, Status
from mapf_local_ros.traffic.obstacles import Obstacles
from mapf_local_ros.traffic.scheduler import Scheduler

ROUND_SECONDS = 1.0  # from one to the next, unless something has happened
AGVS_A_SECOND = 200  # a round looks at the whole fleet, so a large one gets fewer
LOOK_AHEAD = 8.0  # seconds before an AGV is free, from which its next order is planned
SHUN_SECONDS = 60.0  # for which an order goes to others, after no plan took an AGV to it


class Assigner:
    """What it decides for an order that has not begun lasts only until the next round."""

    def __init__(
        self,
        scheduler: Scheduler,
        vehicles: Mapping[str, Vehicle],
        dispatch: Dispatch,
        desk: OrderDesk,
        phases: Sequence[Phase],
    ) -> None:
        self.fault = ""
        """What a phase has raised in the last round."""
        self._scheduler = scheduler
        self._vehicles = vehicles
        self._dispatch = dispatch
        self._desk = desk
        self._phases = phases
        self._ran_at = -math.inf
        self._travel = Travel(scheduler.obstacles, Travel(Obstacles(scheduler.site.all_open(), {})))
        self._busy_at: dict[str, float] = {}
        self._charging_to: dict[str, float] = {}
        self._statuses = Statuses(desk.book, dispatch.book, vehicles)
        self._numbers = itertools.count()
        self._prepared: set[str] = set()
        self._has_sent = False

    def is_due(self, now: float, is_planning: bool) -> bool:
        """A round would spoil the plan that is awaited, so it waits a while for that."""
        plant, waited = self._scheduler.site.plant, now - self._ran_at
        if not (self._desk.book.open or plant.parking or plant.chargers or self._has_sent):
            return False
        if waited < len(self._scheduler.tracks) / AGVS_A_SECOND - ROUND_SECONDS:
            return False
        if is_planning:
            return waited >= 2 * ROUND_SECONDS
        return waited >= ROUND_SECONDS or (self._desk.has_news and waited > 0)

    def is_settled(self, now: float) -> bool:
        """Whether no AGV is on its way to park or charge, or is about to be."""
        plant, book = self._scheduler.site.plant, self._dispatch.book
        if not (plant.parking or plant.chargers):
            return True
        due = max(self._busy_at.values(), default=now) + self._scheduler.settings.park_after
        firsts = (queue[0] for queue in book.queues.values())
        waiting = (job.has_begun or job.news.status is Status.BLOCKED for job in firsts)
        return self._ran_at >= due and all(waiting)

    def run(self, clock: Callable[[], float]) -> Iterator[None]:
        """One round. It yields while it works out forecasts and reasons, but not as it decides."""
        travel, orders = self._refresh_travel(), self._desk.book.open
        tracks = self._scheduler.tracks
        profiles = {standing(each, tracks[each.agv]).profile for each in self._movable()}
        names = {
            stop.node for name in orders.keys() - self._prepared for stop in orders[name].stops
        }
        self._prepared = set(orders)
        for profile, name in itertools.product(profiles, names):
            travel.table(profile, travel.place(name).nodes)
            yield
        now = self._ran_at = clock()
        self._desk.review(self._scheduler.obstacles.agvs)
        self._desk.has_news, begun = False, self._desk.begun
        fleet = self._candidates(begun, now)
        round_ = self._decide(fleet, now)
        for name in dict.fromkeys([*fleet, *self._dispatch.book.queues]):
            self._give_goals(name, fleet.get(name), begun.get(name), round_)
        yield from self._statuses.tell(fleet, round_)

    def _candidates(self, begun: Mapping[str, OpenOrder], now: float) -> dict[str, Candidate]:
        travel, fleet, busy_at = self._refresh_travel(), {}, {}
        for vehicle in self._movable():
            name, queue = vehicle.agv, self._dispatch.book.queue(vehicle.agv)
            track = self._scheduler.tracks[name]
            fleet[name] = agv = candidate(vehicle, track, queue, begun.get(name), travel, now)
            is_busy = any(job.order or not job.purpose for job in queue)
            busy_at[name] = now if is_busy else self._busy_at.get(name, now)
            agv.idle_for, agv.charging_to = now - busy_at[name], self._charging_to.get(name, 0.0)
        self._busy_at = busy_at
        return fleet

    def _decide(self, fleet: Mapping[str, Candidate], now: float) -> Round:
        scheduler, book = self._scheduler, self._dispatch.book
        waiting = {name: each for name, each in self._desk.book.open.items() if not each.has_begun}
        for entry in waiting.values():
            entry.since, queue = min(entry.since, now), book.queue(entry.agv)
            if queue and queue[0].refusal and queue[0].order == entry.order.id:
                entry.shunned[entry.agv] = math.inf
            if entry.shunned:
                ends = ((agv, min(end, now + SHUN_SECONDS)) for agv, end in entry.shunned.items())
                entry.shunned = {agv: end for agv, end in ends if end > now}
        stuck = (scheduler.allocations.held(name) for name in scheduler.obstacles.agvs)
        taken = {each.move.target for held in stuck for each in held}
        taken |= {scheduler.tracks[name].node for name in fleet if self._is_serving(name)}
        round_ = Round(self._travel, scheduler.settings, now, {**fleet}, {**waiting}, taken)
        self.fault = ""
        for phase in self._phases:
            try:
                phase(round_)
            except Exception as error:  # a user's phase must not stop the traffic
                self.fault = f"the phase {getattr(phase, '__name__', phase)} has raised {error!r}"
        self._charging_to = {name: agv.charging_to for name, agv in fleet.items()}
        for entry in waiting.values():
            entry.agv = ""
        for name, entry in round_.matches.items():
            entry.agv = name
        self._has_sent = bool(round_.trips)
        return round_

    def _movable(self) -> list[Vehicle]:
        tracks, obstacles = self._scheduler.tracks, self._scheduler.obstacles.agvs
        return [self._vehicles[name] for name in tracks if name not in obstacles]

    def _is_serving(self, agv: str) -> bool:
        """A goal of a user or of an order, which nothing may come before."""
        queue = self._dispatch.book.queue(agv)
        return bool(queue) and queue[0].is_under_way

    def _refresh_travel(self) -> Travel:
        obstacles, site = self._scheduler.obstacles, self._scheduler.site
        if not obstacles.leave_the_same_as(self._travel.obstacles):
            clear = self._travel.clear
            if site.roadmap is not clear.obstacles.site.roadmap:
                clear = Travel(Obstacles(site.all_open(), {}))
            self._travel, self._prepared = Travel(obstacles, clear), set()
        self._travel.obstacles = obstacles  # whose causes may differ
        return self._travel

    def _give_goals(
        self, name: str, agv: Candidate | None, begun: OpenOrder | None, round_: Round
    ) -> None:
        jobs = self._desk.jobs(begun) if begun else []
        trip, match = round_.trips.get(name), round_.matches.get(name)
        must_charge = bool(agv and (agv.needs or agv.charging_to))
        if agv and trip and not self._is_serving(name):
            jobs[:0] = self._job_for(agv, trip)
        elif agv and match and not must_charge and (not begun or agv.free_in < LOOK_AHEAD):
            has_charge = round_.charge_for(agv, match) <= (agv.charge or 0.0)
            jobs += self._desk.jobs(match) if has_charge else []
        self._dispatch.set_own_jobs(name, jobs)

    def _job_for(self, agv: Candidate, trip: Trip) -> list[Job]:
        if agv.trip and agv.trip[:2] == trip[:2]:
            return [self._dispatch.book.queue(agv.id)[0]]
        track = self._scheduler.tracks[agv.id]
        if not trip.dwell and track.node == trip.node and track.granted == track.reached:
            return []
        goal = Goal(f"\0{next(self._numbers)}", agv.id, trip.node, trip.dwell)
        return [Job(goal, trip.purpose)]
