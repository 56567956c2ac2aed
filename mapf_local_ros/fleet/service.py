"""Serves the goal that an AGV stands on: times its dwell, or has the vehicle do its action."""

import itertools
from dataclasses import replace

from mapf_local_ros.fleet.dispatch import Dispatch
from mapf_local_ros.fleet.goals import Job
from mapf_local_ros.fleet.memory import BegunAction
from mapf_local_ros.fleet.tracking import Tracking
from mapf_local_ros.fleet.vehicle import Assignment, Vehicle
from mapf_local_ros.model.goals import DROP, PICK, Status, load_after
from mapf_local_ros.model.parameters import as_parameters
from mapf_local_ros.model.routes import Action, ActionStatus
from mapf_local_ros.traffic.scheduler import Scheduler
from mapf_local_ros.traffic.track import PlannedStop


class Service:
    """An action is stored before it is sent, and is only ever sent again under the same id."""

    def __init__(
        self, scheduler: Scheduler, tracking: Tracking, dispatch: Dispatch, name: str
    ) -> None:
        self._scheduler = scheduler
        self._tracking = tracking
        self._dispatch = dispatch
        self._ids = (f"{name}-action-{number}" for number in itertools.count(1))

    def serve(self, vehicle: Vehicle, route: Assignment, now: float) -> None:
        """For an AGV that is known to be on its route."""
        track, book = route.track, self._dispatch.book
        begun = vehicle.action
        if begun and begun.action.id and begun.route_id != route.id and not route.is_taken:
            return  # its old route may still get through to it
        if begun and begun.is_early:
            self._approach(vehicle, route, begun)
        if vehicle.action:
            self._resume(vehicle, route, vehicle.action)
        while track.stops and track.stops[0].sequence == track.reached:
            job = book.jobs[(goal := track.stops[0].goal).id]
            if not track.dwell_since or track.dwell_since[0] is not goal:
                track.dwell_since = goal, now
                book.begin(job)
            if goal.action and not vehicle.action:
                if not (vehicle.reports_actions or goal.dwell):
                    cause = f"AGV {goal.agv!r} reports no actions, so {goal.action!r} needs a dwell"
                    self._dispatch.end(job, Status.FAILED, cause)
                    return
                self._begin(vehicle, route, job)
            if vehicle.action and vehicle.action.action.id:
                failure = self._outcome(vehicle, route, job, vehicle.action)
            else:
                failure = None if now - track.dwell_since[1] < goal.dwell else ""
                self._scheduler.agenda.wake_at(goal.agv, track.dwell_since[1] + goal.dwell)
            if failure is None:
                return
            if goal.action:
                vehicle.loaded = (
                    vehicle.loaded if failure else load_after(goal.action, vehicle.loaded)
                )
                self._set(vehicle, None)
            if failure:
                self._dispatch.end(job, Status.FAILED, failure)
                return
            self._dispatch.reach(job, track)

    def announce(self, vehicle: Vehicle, route: Assignment) -> None:
        """After a release. Some vehicles take an action only together with its waypoint."""
        track, book = route.track, self._dispatch.book
        if vehicle.takes_actions_early and track.stops:
            sequence, goal = track.stops[0]
            if goal.action and track.reached < sequence == track.released:
                book.begin(job := book.jobs[goal.id])
                self._begin(vehicle, route, job)

    def _begin(self, vehicle: Vehicle, route: Assignment, job: Job) -> None:
        """One that the vehicle will not report has no id, and takes the dwell."""
        goal, name = job.goal, next(self._ids) if vehicle.reports_actions else ""
        track, at = route.track, route.track.stops[0].sequence
        node = track.stance_at(at).source
        defaults = self._scheduler.site.plant.default_parameters(goal.action, goal.node, node)
        parameters = as_parameters(dict(defaults + as_parameters(goal.parameters)))
        action = Action(name, goal.action, parameters, goal.dwell, vehicle.boot_id, at)
        self._set(vehicle, BegunAction(action, goal.id, route.id, at > track.reached))

    def _approach(self, vehicle: Vehicle, route: Assignment, begun: BegunAction) -> None:
        """For an action that was sent early. A vehicle that remembers tells if it has begun it."""
        track, action, is_same = route.track, begun.action, route.id == begun.route_id
        is_there = is_same and track.reached >= action.waypoint
        has_forgotten = action.boot_id != vehicle.boot_id
        is_undone = action.name in (PICK, DROP) and vehicle.senses_load == (action.name == DROP)
        if is_there or action.id == vehicle.action_report.id or (has_forgotten and not is_undone):
            self._set(vehicle, begun._replace(is_early=False))
        elif vehicle.is_acting:
            pass  # it may be this one, under another name
        elif not is_same or track.released < action.waypoint:
            if job := self._dispatch.book.jobs.get(begun.goal):
                job.has_begun = False
            self._set(vehicle, None)
        elif has_forgotten:
            self._set(vehicle, begun._replace(action=replace(action, boot_id=vehicle.boot_id)))

    def _set(self, vehicle: Vehicle, begun: BegunAction | None) -> None:
        jobs = self._dispatch.book.jobs
        for each, is_acting in (vehicle.action, False), (begun, True):
            if each and each.goal in jobs:
                jobs[each.goal].is_acting = is_acting
        vehicle.action, vehicle.routine = begun, None
        self._scheduler.unsaved[vehicle.agv] = None
        self._tracking.outbox.send(vehicle.agv)
        self._tracking.refit(vehicle)

    def _resume(self, vehicle: Vehicle, route: Assignment, begun: BegunAction) -> None:
        """After a restart or a new route, the plan does not know that the AGV must stay."""
        track, job = route.track, self._dispatch.book.jobs.get(begun.goal)
        action = begun.action
        at = action.waypoint if begun.is_early else track.reached
        if track.stops and job and track.stops[0] == (at, job.goal):
            return
        is_unheard = action.id != vehicle.action_report.id and action.boot_id == vehicle.boot_id
        if not job or (route.id != begun.route_id and (is_unheard or not action.id)):
            self._set(vehicle, None)  # it has left the only route that could have told it
            return
        track.end_at(track.released)
        track.stops.clear()
        track.stops.append(PlannedStop(at, job.goal))
        self._scheduler.note_change()

    def _outcome(
        self, vehicle: Vehicle, route: Assignment, job: Job, begun: BegunAction
    ) -> str | None:
        """None while it runs, and else why it has failed, if so."""
        action, report = begun.action, vehicle.action_report
        if report.id == action.id:
            if report.status is ActionStatus.FAILED:
                why = f": {report.message}" if report.message else ""
                return f"the action {action.name!r} has failed on AGV {vehicle.agv!r}{why}"
            return "" if report.status is ActionStatus.FINISHED else None
        if vehicle.boot_id == action.boot_id or vehicle.is_acting:
            return None
        if action.name not in (PICK, DROP) or vehicle.senses_load is None:
            return (
                f"AGV {vehicle.agv!r} has restarted, and may or may not have done {action.name!r}"
            )
        if vehicle.senses_load == (action.name == PICK):
            return ""
        if route.id == begun.route_id:
            self._begin(vehicle, route, job)
        else:
            self._set(vehicle, None)
            route.track.stops.clear()
            self._scheduler.note_change()
        return None
