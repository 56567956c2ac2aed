"""Drives simulated AGVs along their routes, and sends their goals."""

import math
import time
import uuid
from collections.abc import Callable
from dataclasses import dataclass

from rosgraph_msgs.msg import Clock

import mapf_local_ros.msg as msg
from mapf_local_ros.execution.goals import Goal, Status
from mapf_local_ros.formats.fleet_file import load_fleet
from mapf_local_ros.model.errors import InputError
from mapf_local_ros.nodes import conversions
from mapf_local_ros.nodes.parameters import (
    GIVEN,
    NOT_NEGATIVE,
    POSITIVE,
    Parameters,
    between,
    declare,
    parameter,
)
from mapf_local_ros.nodes.runtime import EVENTS, HISTORY, LATEST, Runtime
from mapf_local_ros.sim.fleet import Fleet
from mapf_local_ros.sim.vehicle import Vehicle
from mapf_local_ros.topics import route_topic

RESEND_SECONDS = 0.5


@dataclass(frozen=True)
class Settings(Parameters):
    fleet_file: str = parameter("", "The fleet file: starts, goals and speeds.", GIVEN)
    footprint: float = parameter(
        0.0, "Metres between centres that count as contact; 0 makes AGVs points.", NOT_NEGATIVE
    )
    delay: float = parameter(0.0, "Each lane takes up to 1 + delay times as long.", NOT_NEGATIVE)
    seed: int = parameter(0, "Seeds the delays.", NOT_NEGATIVE)
    time_scale: float = parameter(1.0, "Simulated seconds in a real one.", between(0.01, 1000))
    state_rate: float = parameter(20.0, "Messages on fleet_state a real second.", between(1, 1000))
    publish_clock: bool = parameter(False, "Publish the simulated time on /clock.")
    exit_when_done: bool = parameter(
        False, "End with the last goal: status 0 if all were reached without contact, else 1."
    )
    patience: float = parameter(
        60.0, "With exit_when_done, give up after so many real seconds of standstill.", POSITIVE
    )


class FleetSim:
    def __init__(self, runtime: Runtime) -> None:
        self._runtime = runtime
        node = runtime.node
        self._settings = declare(node, Settings)
        self._fleet: Fleet | None = None
        self._frame_id = ""
        self._goals: dict[Goal, Status | None] = {}
        self._contacts_logged = 0
        self._reported = False
        self._last_tick = self._last_motion = time.monotonic()

        if self._settings.exit_when_done:
            runtime.exit_status = 1  # if stopped early, it has not shown that all arrive
        self._states = node.create_publisher(msg.FleetState, "fleet_state", EVENTS)
        self._goal_sender = node.create_publisher(msg.Goals, "goals", EVENTS)
        self._clock = self._settings.publish_clock and node.create_publisher(Clock, "/clock", 1)
        node.create_subscription(msg.Layout, "layout", self._on_layout, LATEST)
        node.create_subscription(msg.GoalStatus, "goal_status", self._on_status, HISTORY)
        runtime.every(1 / self._settings.state_rate, self._tick)
        runtime.every(RESEND_SECONDS, self._send_goals)

    def _on_layout(self, message: msg.Layout) -> None:
        if self._fleet:
            return  # the floor does not change under the vehicles
        try:
            layout = conversions.layout_from_msg(message)
        except InputError as error:
            self._runtime.log.error(f"ignored a layout: {error}")
            return
        settings, run = self._settings, uuid.uuid4().hex[:8]
        agvs = load_fleet(settings.fleet_file, layout)
        self._frame_id = message.header.frame_id
        self._fleet = Fleet(layout, agvs, settings.footprint, settings.delay, settings.seed)
        self._goals = {Goal(f"{run}-{agv.id}", agv.id, agv.goal): None for agv in agvs if agv.goal}
        for name, vehicle in self._fleet.vehicles.items():
            self._runtime.node.create_subscription(
                msg.Route, route_topic(name), _receiver(vehicle), LATEST
            )

    def _on_status(self, message: msg.GoalStatus) -> None:
        news = conversions.status_from_msg(message)
        if news.goal in self._goals and self._goals[news.goal] is not news.status:
            self._goals[news.goal] = news.status
            if news.status is Status.FAILED:
                self._runtime.log.error(f"AGV {news.goal.agv!r} failed: {news.message}")

    def _open_goals(self) -> list[Goal]:
        ended = (Status.REACHED, Status.FAILED)
        return [goal for goal, status in self._goals.items() if status not in ended]

    def _send_goals(self) -> None:
        """Repeats are harmless, and reach a planner that starts late."""
        if goals := self._open_goals():
            self._goal_sender.publish(msg.Goals(goals=[*map(conversions.goal_to_msg, goals)]))

    def _tick(self) -> None:
        now, settings = time.monotonic(), self._settings
        # After a stall of this process, simulated time goes on from where it was.
        seconds = min(now - self._last_tick, 2 / settings.state_rate)
        self._last_tick = now
        if fleet := self._fleet:
            fleet.run(seconds * settings.time_scale)
            self._publish_state(fleet)
            for contact in list(fleet.contacts.values())[self._contacts_logged :]:
                self._runtime.log.error(f"contact: {contact}")
            self._contacts_logged = len(fleet.contacts)
            if any(vehicle.target is not None for vehicle in fleet.vehicles.values()):
                self._last_motion = now
            elif not self._reported and not self._open_goals():
                self._report(fleet)
        if settings.exit_when_done and now - self._last_motion > settings.patience:
            self._runtime.log.error(f"gave up: no AGV has moved for {settings.patience:g} s")
            self._runtime.finish(1)

    def _publish_state(self, fleet: Fleet) -> None:
        stamp = conversions.time_to_msg(fleet.time if self._clock else self._runtime.now())
        if self._clock:
            self._clock.publish(Clock(clock=stamp))
        message = msg.FleetState()
        message.header.stamp, message.header.frame_id = stamp, self._frame_id
        message.agvs = [
            conversions.state_to_msg(
                each.state, conversions.pose_to_msg(each.position, each.heading)
            )
            for each in fleet.vehicles.values()
        ]
        self._states.publish(message)

    def _report(self, fleet: Fleet) -> None:
        self._reported = True
        arrived = sum(
            status is Status.REACHED and goal.node in fleet.vehicles[goal.agv].visited
            for goal, status in self._goals.items()
        )
        nearest = f", nearest approach {fleet.nearest:.2f} m" if fleet.nearest < math.inf else ""
        self._runtime.log.info(
            f"{arrived} of {len(self._goals)} AGVs arrived in {fleet.time:.0f} simulated s, "
            f"{len(fleet.contacts)} contacts{nearest}"
        )
        if self._settings.exit_when_done:
            self._runtime.finish(0 if arrived == len(self._goals) and not fleet.contacts else 1)


def _receiver(vehicle: Vehicle) -> Callable[[msg.Route], None]:
    return lambda message: vehicle.accept(conversions.route_from_msg(message))


start = FleetSim
