"""Takes each goal through its statuses, from what the traffic shows."""

import math
from collections import deque
from collections.abc import Iterator, Sequence
from itertools import islice, takewhile

from mapf_local_ros.fleet.goals import GoalBook, Job
from mapf_local_ros.model.errors import InfeasibleError, MapfError
from mapf_local_ros.model.goals import Goal, GoalStatus, Status
from mapf_local_ros.model.motion import Stance
from mapf_local_ros.model.reach import Reach
from mapf_local_ros.traffic.agenda import Agenda
from mapf_local_ros.traffic.obstacles import Blockage, Obstacles
from mapf_local_ros.traffic.requests import PlanRequest
from mapf_local_ros.traffic.scheduler import Scheduler
from mapf_local_ros.traffic.track import Track

RETRY_SECONDS = 15.0  # before a goal for which no plan was found is tried again
PLANNED_GOALS = 200  # of the whole fleet; each AGV gets its share, within the range below
GOALS_AHEAD = (2, 8)


def goals_ahead(fleet_size: int) -> int:
    return min(max(GOALS_AHEAD[0], PLANNED_GOALS // max(1, fleet_size)), GOALS_AHEAD[1])


class Dispatch:
    """Goals may come before the layout does, and so before there is a scheduler."""

    def __init__(self, book: GoalBook, blocked_timeout: float) -> None:
        self.book = book
        self.scheduler: Scheduler | None = None
        self.needs_plan = False
        self.planning_fault = ""
        self._blocked_timeout = blocked_timeout
        self._agenda = Agenda()
        self._left_out: dict[str, Job] = {}
        self.review_all()

    def add(self, goal: Goal, busy: str) -> None:
        if not self.scheduler and goal.replace and self.book.queue(goal.agv):
            busy = busy or "it cannot be checked yet, and would replace goals"
        fleet = self.scheduler.tracks if self.scheduler else {}
        job = self.book.add(goal, fleet, self._unknown_node(goal), busy)
        if not job or self._refuse_if_hopeless(job):
            return
        for other in list(self.book.queue(goal.agv))[:-1] if goal.replace else ():
            self.cancel(other, f"replaced by goal {goal.id!r}")
        self.needs_plan |= len(self.book.queue(goal.agv)) <= goals_ahead(len(fleet))
        self._agenda.wake([goal.agv])

    def cancel(self, job: Job, message: str = "") -> None:
        """It is too late for a goal whose action has begun."""
        if not job.is_acting and not job.purpose:
            self.end(job, Status.CANCELLED, message)

    def resume(self, job: Job) -> None:
        """For a goal whose action an earlier coordinator has begun."""
        job.has_begun = job.is_acting = True
        others = (each for each in self.book.queue(job.goal.agv) if each is not job)
        self.book.set_queue(job.goal.agv, [job, *others])

    def set_own_jobs(self, agv: str, jobs: Sequence[Job]) -> None:
        """They go ahead of a user's goals, but for one that is being served."""
        queue = [*self.book.queue(agv)]
        old = {job.goal.id: job for job in queue}
        jobs = [old.get(job.goal.id, job) for job in jobs]
        users = [job for job in queue if not job.purpose]
        first = [users.pop(0)] if users and users[0].is_under_way else []
        if (new := [*first, *jobs, *users]) == queue:
            return
        self.book.set_queue(agv, new)
        self._drop_stops(agv)
        self._left_out.pop(agv, None)
        self._agenda.wake([agv])
        self.needs_plan |= bool(new)

    def end(self, job: Job, status: Status, message: str = "") -> None:
        goal, scheduler = job.goal, self.scheduler
        self.book.mark(job, GoalStatus(goal, status, message))
        self.needs_plan |= status is not Status.REACHED
        self._agenda.wake([goal.agv])
        self._left_out.pop(goal.agv, None)
        track = scheduler.tracks.get(goal.agv) if scheduler else None
        if (
            scheduler
            and track
            and (track.bound_for is goal or any(stop.goal is goal for stop in track.stops))
        ):
            track.bound_for = None if track.bound_for is goal else track.bound_for
            track.stops = deque(stop for stop in track.stops if stop.goal is not goal)
            scheduler.agenda.wake([goal.agv])
            scheduler.note_change()  # so that no AGV drives on to a goal that has ended

    def reach(self, job: Job, track: Track) -> None:
        """The AGV has served its first stop."""
        track.stops.popleft()
        self.end(job, Status.REACHED)
        few = (
            len(track.stops)
            <= goals_ahead(len(self.scheduler.tracks) if self.scheduler else 0) // 2
        )
        self.needs_plan |= few and len(self.book.queue(track.agv)) > len(track.stops)

    def _drop_stops(self, agv: str) -> None:
        """From the first that is no longer the next of the AGV's goals."""
        if (scheduler := self.scheduler) and (track := scheduler.tracks.get(agv)):
            pairs = zip(track.stops, self.book.queue(agv), strict=False)
            kept = [stop for stop, _ in takewhile(lambda each: each[0].goal is each[1].goal, pairs)]
            if len(kept) < len(track.stops):
                track.stops = deque(kept)
                scheduler.agenda.wake([agv])
                scheduler.note_change()

    def review_all(self) -> None:
        self._agenda.wake(self.book.queues)

    def reconsider(self) -> None:
        """After the obstacles or the fleet have changed."""
        self.needs_plan = True
        self._left_out.clear()
        self.review_all()
        for queue in self.book.queues.values():
            queue[0].retry_at, queue[0].is_cut_off = -math.inf, False

    def left_out(self, now: float) -> Job | None:
        """The goal that has waited longest for a place in the plan."""
        jobs = (job for job in self._left_out.values() if job.passed_over or not self.needs_plan)
        due = (job for job in jobs if job.retry_at <= now)
        return min(due, key=lambda job: job.first_since, default=None)

    def take_answer(
        self, request: PlanRequest, is_current: bool, refusal: MapfError | None, now: float
    ) -> None:
        """After a plan was taken. Gives up on a goal that was asked for alone, in vain."""
        self.planning_fault = ""
        self._left_out.clear()
        job = self.book.jobs.get(request.left_out.id) if request.left_out else None
        track = self.scheduler.tracks.get(job.goal.agv) if job and self.scheduler else None
        if not job or not track or track.stops or track.bound_for:
            return
        job.refusal = str(refusal or "found no plan that keeps the AGVs apart and able to move on")
        if (entry := request.entries.get(track.agv)) and entry.itinerary.range <= 0:
            job.refusal = "found no plan for which its battery is enough"
        if is_current:
            job.retry_at = now + RETRY_SECONDS
        if is_current and isinstance(refusal, InfeasibleError):
            around = request.obstacles.around(track.stance)
            # The proof is from where the plan ends, which is as good only if moves can be undone.
            is_proof = not any(body.type for body in request.steps.bodies) and (
                not request.rest.moves or request.steps.can_undo
            )
            if is_proof and not (around.agvs or around.closed_lanes):
                self.end(job, Status.FAILED, job.refusal)

    def review(self, now: float) -> Iterator[None]:
        """Gives a status to the first goal of each AGV that needs one. Yields after each AGV."""
        for agv in self._agenda.take(now):
            self._left_out.pop(agv, None)
            while (queue := self.book.queue(agv)) and not self._stays(queue[0], now):
                pass
            yield

    def _stays(self, job: Job, now: float) -> bool:
        job.first_since, job.is_cut_off = min(job.first_since, now), False
        if self._refuse_if_hopeless(job):
            return False
        news, lasting = self._status_of(job)
        job.cut_off_since = min(job.cut_off_since, now) if lasting else math.inf
        timeout = job.cut_off_since + self._blocked_timeout
        if job.purpose or job.is_acting:
            timeout = math.inf
        if now >= timeout:
            self.end(job, Status.FAILED, f"blocked for {self._blocked_timeout:g} s: {news.message}")
            return False
        self._agenda.wake_at(job.goal.agv, timeout)
        self.book.mark(job, news)
        if job.purpose and not job.order:
            self._explain_wait(job)
        return True

    def _explain_wait(self, trip: Job) -> None:
        """To the user's goal that waits behind a trip of the coordinator's own."""
        cause = f": {trip.news.message}" if trip.news.status is Status.BLOCKED else ""
        for job in islice((job for job in self.book.queue(trip.goal.agv) if not job.purpose), 1):
            text = f"waits for its AGV's {trip.purpose}{cause}"
            self.book.mark(job, GoalStatus(job.goal, Status.QUEUED, text))

    def _status_of(self, job: Job) -> tuple[GoalStatus, bool]:
        """And whether it is blocked by something that need never pass."""
        goal, scheduler = job.goal, self.scheduler
        if not scheduler:
            return GoalStatus(goal, Status.QUEUED, "there is no layout yet"), False
        obstacles, track = scheduler.obstacles, scheduler.tracks.get(goal.agv)
        if own := obstacles.agvs.get(goal.agv):
            return _blocked(obstacles, goal, Blockage((goal.agv,), (), own.failed))
        if obstacles.lost:
            return _blocked(obstacles, goal, Blockage(obstacles.lost, (), False))
        if not track:
            cause = f"AGV {goal.agv!r} has not reported"
            return GoalStatus(goal, Status.BLOCKED, cause, (goal.agv,)), True
        if track.stops or track.bound_for is goal:
            job.refusal, job.passed_over = "", False
            return GoalStatus(goal, Status.ACTIVE), False
        end, nodes = track.stance_at(track.granted), obstacles.site.plant.nodes_named(goal.node)
        job.is_cut_off = not obstacles.reach(end.body).serving([end], nodes)
        if job.is_cut_off and not obstacles.site.reach(end.body).serving([end], nodes):
            # It is refused once the AGV is there.
            return GoalStatus(goal, Status.QUEUED, f"no lanes lead on from {end.source!r}"), True
        if job.is_cut_off:
            return _blocked(obstacles, goal, obstacles.blockage(end, nodes))
        self._left_out[goal.agv] = job
        if not job.refusal:
            return GoalStatus(goal, Status.QUEUED, self.planning_fault), False
        agvs, lanes, lasting = obstacles.around(end)
        return GoalStatus(goal, Status.BLOCKED, job.refusal, agvs, lanes), lasting

    def _unknown_node(self, goal: Goal) -> str:
        return self.scheduler.site.plant.objection_to_stop(goal.node) if self.scheduler else ""

    def _refuse_if_hopeless(self, job: Job) -> bool:
        goal, scheduler = job.goal, self.scheduler
        # An obstacle's goals wait. The planner may have been started on the wrong layout.
        if not scheduler or goal.agv in scheduler.obstacles.agvs or job.is_acting:
            return False
        plant, track = scheduler.site.plant, scheduler.tracks.get(goal.agv)
        if cause := self._unknown_node(goal):
            self.end(job, Status.FAILED, cause)
        elif plant.has_load_rules and job is not self.book.queue(goal.agv)[0]:
            pass  # its load will only be known then
        elif track and track.node in plant.index and track.bound_for is not goal:
            reach, nodes = scheduler.site.reach(track.stance.body), plant.nodes_named(goal.node)
            if not any(
                reach.serving([track.stance_at(at)], nodes) for at in (track.reached, track.granted)
            ):
                self.end(job, Status.FAILED, _why_hopeless(reach, track.stance, goal.node))
        return goal.id not in self.book.jobs


def _why_hopeless(reach: Reach, start: Stance, goal: str) -> str:
    trip, kind = f"from {start.source!r} to {goal!r}", start.body.type
    if not (cause := reach.why_not(start, reach.graph.plant.nodes_named(goal))):
        return f"no lanes lead {trip}"
    return f"{f'type {kind.id!r}' if kind else 'this AGV'} has no way {trip}: {cause}"


def _blocked(obstacles: Obstacles, goal: Goal, blockage: Blockage) -> tuple[GoalStatus, bool]:
    agvs, text = obstacles.explain(blockage)
    return GoalStatus(goal, Status.BLOCKED, text, agvs, blockage.closed_lanes), blockage.lasting
