"""Takes each goal through its statuses, from what the traffic shows."""

import math
from collections import deque

from mapf_local_ros.fleet.goals import GoalBook, Job
from mapf_local_ros.fleet.requests import PlanRequest, goals_ahead
from mapf_local_ros.fleet.traffic import Traffic
from mapf_local_ros.model.errors import InfeasibleError, MapfError
from mapf_local_ros.model.goals import Goal, GoalStatus, Status
from mapf_local_ros.traffic.obstacles import Blockage

RETRY_SECONDS = 15.0  # before a goal for which no plan was found is tried again


class Dispatch:
    def __init__(self, blocked_timeout: float) -> None:
        self.book = GoalBook()
        self.traffic: Traffic | None = None
        self.needs_plan = False
        self.needs_review = False
        self.planning_fault = ""
        self._blocked_timeout = blocked_timeout
        self._left_out: list[Job] = []
        self._next_timeout = math.inf
        self._stops_dropped = False

    def add(self, goal: Goal, busy: str) -> None:
        traffic, fault = self.traffic, ""
        if traffic and not traffic.site.plant.nodes_named(goal.node):
            fault = f"the layout has no node {goal.node!r}"
        elif (not traffic or traffic.awaited) and goal.replace and self.book.queue(goal.agv):
            busy = busy or "it cannot be checked yet, and would replace goals"
        job = self.book.add(goal, traffic.followers if traffic else (), fault, busy)
        if not job or self._refuse_if_hopeless(job):
            return
        for other in list(self.book.queue(goal.agv))[:-1] if goal.replace else ():
            self.end(other, Status.CANCELLED, f"replaced by goal {goal.id!r}")
        fleet_size = len(self.traffic.followers) if self.traffic else 1
        self.needs_plan |= len(self.book.queue(goal.agv)) <= goals_ahead(fleet_size)
        self.needs_review = True

    def end(self, job: Job, status: Status, message: str = "") -> None:
        self.book.mark(GoalStatus(job.goal, status, message))
        self.needs_plan |= status is not Status.REACHED
        self.needs_review = True
        track = self.traffic.order.tracks.get(job.goal.agv) if self.traffic else None
        if track and any(stop.job is job for stop in track.stops):
            track.stops = deque(stop for stop in track.stops if stop.job is not job)
            self._stops_dropped = True

    def serve(self, traffic: Traffic, now: float) -> None:
        """Times the dwell of each AGV that stands on its goal."""
        for agv, track in traffic.order.tracks.items():
            while track.stops and track.stops[0].sequence == track.reached:
                follower, job = traffic.followers[agv], track.stops[0].job
                if agv in traffic.obstacles.pins:
                    break
                if not follower.dwell_since or follower.dwell_since[0] is not job:
                    follower.dwell_since = job, now
                if now - follower.dwell_since[1] < job.goal.dwell:
                    break
                track.stops.popleft()
                self.end(job, Status.REACHED)
                few = len(track.stops) <= goals_ahead(len(traffic.followers)) // 2
                self.needs_plan |= few and len(self.book.queue(agv)) > len(track.stops)

    def reconsider(self) -> None:
        """After the obstacles or the fleet have changed."""
        self.needs_plan = self.needs_review = True
        for queue in self.book.queues.values():
            queue[0].retry_at = -math.inf

    def left_out(self, now: float) -> Job | None:
        """The goal that has waited longest for a place in the plan."""
        jobs = (job for job in self._left_out if job.passed_over or not self.needs_plan)
        due = (job for job in jobs if job.retry_at <= now)
        return min(due, key=lambda job: job.first_since, default=None)

    def give_up(
        self, traffic: Traffic, request: PlanRequest, refusal: MapfError | None, now: float
    ) -> None:
        """After a request for one goal alone, if that has still no plan."""
        job = request.left_out
        if not job or job.goal.id not in self.book.jobs:
            return
        if not (track := traffic.order.tracks.get(job.goal.agv)) or track.stops:
            return
        job.refusal = str(refusal or "found no plan that keeps the AGVs apart")
        if request.changes == traffic.changes:
            job.retry_at = now + RETRY_SECONDS
            around = traffic.obstacles.around(track.node)
            # The proof is from where the plan ends, which is as good only if moves can be undone.
            undoable = len(traffic.site.layout.components) == 1 and not traffic.site.geometry.near
            proved = isinstance(refusal, InfeasibleError) and (undoable or not request.rest.moves)
            if proved and not (around.agvs or around.closed_lanes):
                self.end(job, Status.FAILED, job.refusal)

    def review(self, now: float) -> None:
        """Gives the first goal of each AGV its status."""
        if not self.needs_review and now < self._next_timeout:
            return
        self._left_out, self._next_timeout = [], math.inf
        for agv in list(self.book.queues):
            while (queue := self.book.queue(agv)) and not self._stays(queue[0], now):
                pass
        self.needs_review = False
        if self._stops_dropped and self.traffic:
            self.traffic.prune()  # so that no AGV drives on to a goal that has ended
        self._stops_dropped = False

    def _stays(self, job: Job, now: float) -> bool:
        job.first_since = min(job.first_since, now)
        if self._refuse_if_hopeless(job):
            return False
        news, lasting = self._status_of(job)
        job.cut_off_since = min(job.cut_off_since, now) if lasting else math.inf
        timeout = job.cut_off_since + self._blocked_timeout
        if now >= timeout:
            self.end(job, Status.FAILED, f"blocked for {self._blocked_timeout:g} s: {news.message}")
            return False
        self._next_timeout = min(self._next_timeout, timeout)
        self.book.mark(news)
        return True

    def _status_of(self, job: Job) -> tuple[GoalStatus, bool]:
        """And whether it is blocked by something that need never pass."""
        goal, traffic = job.goal, self.traffic
        if not traffic:
            return GoalStatus(goal, Status.QUEUED, "there is no layout yet"), False
        obstacles, track = traffic.obstacles, traffic.order.tracks.get(goal.agv)
        pins = obstacles.pins
        if goal.agv in pins:
            return self._blocked(traffic, goal, Blockage((goal.agv,), (), pins[goal.agv].failed))
        if traffic.lost:
            return self._blocked(traffic, goal, Blockage(tuple(traffic.lost), (), False))
        if not track:
            cause = f"AGV {goal.agv!r} has not reported"
            return GoalStatus(goal, Status.BLOCKED, cause, (goal.agv,)), True
        if track.stops:
            job.refusal, job.passed_over = "", False
            return GoalStatus(goal, Status.ACTIVE), False
        end = track.node_at(track.released)
        nodes = traffic.site.plant.in_reach(end, goal.node)
        if not nodes:  # it is refused once the AGV is there
            return GoalStatus(goal, Status.QUEUED, f"no lanes lead on from {end!r}"), True
        if not obstacles.usable.in_reach(end, goal.node):
            return self._blocked(traffic, goal, obstacles.blockage(goal.agv, end, nodes[0]))
        self._left_out.append(job)
        if not job.refusal:
            return GoalStatus(goal, Status.QUEUED, self.planning_fault), False
        agvs, lanes, lasting = obstacles.around(end)
        return GoalStatus(goal, Status.BLOCKED, job.refusal, agvs, lanes), lasting

    @staticmethod
    def _blocked(traffic: Traffic, goal: Goal, blockage: Blockage) -> tuple[GoalStatus, bool]:
        agvs, lanes, lasting = blockage
        causes = [f"AGV {agv!r} {traffic.obstacles.pins[agv].cause}" for agv in agvs]
        causes += [f"the lane from {source!r} to {target!r} is closed" for source, target in lanes]
        return GoalStatus(goal, Status.BLOCKED, "; ".join(causes), agvs, lanes), lasting

    def _refuse_if_hopeless(self, job: Job) -> bool:
        if not self.traffic or self.traffic.awaited:  # it may have been started on the wrong layout
            return False
        plant, goal = self.traffic.site.plant, job.goal
        track = self.traffic.order.tracks.get(goal.agv)
        node = track.node if track and goal.agv not in self.traffic.obstacles.pins else ""
        if not plant.nodes_named(goal.node):
            self.end(job, Status.FAILED, f"the layout has no node {goal.node!r}")
        elif node in plant.index and not plant.in_reach(node, goal.node):
            self.end(job, Status.FAILED, f"no lanes lead from {node!r} to {goal.node!r}")
        return goal.id not in self.book.jobs
