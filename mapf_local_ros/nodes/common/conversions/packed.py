"""Routes and states, straight to and from the bytes of their messages.

For a large fleet, rclpy's message objects would take half of a core on each side. The results are
those of vehicles.py, as a test checks, so a new field of these messages belongs in both.
"""

import math
import struct
from collections.abc import Collection

from rclpy.serialization import deserialize_message
from std_msgs.msg import Header

import mapf_local_ros.msg as msg
from mapf_local_ros.model.errors import InputError
from mapf_local_ros.model.parameters import as_parameters
from mapf_local_ros.model.routes import Action, ActionStatus, AgvState, Route, Waypoint
from mapf_local_ros.nodes.common.conversions.basics import NOWHERE, split_time, time_from_msg
from mapf_local_ros.nodes.common.conversions.cdr import COUNT, Numbers, Reader, Writer
from mapf_local_ros.nodes.common.conversions.vehicles import (
    ACTION_NUMBERS,
    ACTION_STATUSES,
    LOAD_NUMBERS,
    LOADS,
    route_from_msg,
    state_from_msg,
    without_nonsense,
)

INTEGER, NUMBER, BYTE = COUNT, Numbers("d"), Numbers("B")
STAMP, POINT = Numbers("iI"), Numbers("dd8x")
POSE = Numbers("dd24xdd")  # x and y, and z and w of the quaternion

VISIT = Numbers("dd24xddiIiIdI")  # a waypoint's pose, arrival, departure, speed and length of via
TURN = Numbers("d?")
RELEASE = Numbers("II?")
NO_ACTION = Action("", "")

PROGRESS = Numbers("I?3xI")  # a state's waypoint, driving and length of ahead
DRIVE = Numbers("dd?3xII")
ABILITIES = Numbers("??")
MOTION = Numbers("dd?")
LOAD = Numbers("B?")
CHARGE = Numbers("d??")


def pack_route(route: Route, header: Header, offset: float = 0.0) -> bytes:
    """A Route. `offset` is added to its times."""
    _write_route(out := Writer(), route, header, offset)
    return out.message()


def pack_routes(routes: Collection[Route], header: Header, offset: float = 0.0) -> bytes:
    """A FleetRoutes."""
    _write_header(out := Writer(), header)
    out.numbers(COUNT, len(routes))
    for route in routes:
        _write_route(out, route, header, offset)
    return out.message()


def unpack_routes(data: bytes) -> tuple[float, list[Route]]:
    """The stamp and the routes of a FleetRoutes. Raises InputError."""
    try:
        stamp = _read_stamp(source := Reader(data))
        return stamp, [_read_route(source) for _ in source.items()]
    except struct.error:
        message = _left_to_rclpy(data, msg.FleetRoutes)
        return time_from_msg(message.header.stamp), [*map(route_from_msg, message.routes)]


def pack_states(states: Collection[AgvState], header: Header) -> bytes:
    """A FleetState."""
    _write_header(out := Writer(), header)
    out.numbers(COUNT, len(states))
    for state in states:
        _write_state(out, state)
    return out.message()


def unpack_states(data: bytes) -> list[AgvState]:
    """Those of a FleetState. Raises InputError."""
    try:
        stamp = _read_stamp(source := Reader(data))
        return [_read_state(source, stamp) for _ in source.items()]
    except struct.error:
        message = _left_to_rclpy(data, msg.FleetState)
        return [state_from_msg(each, time_from_msg(message.header.stamp)) for each in message.agvs]


def _left_to_rclpy(data: bytes, kind: type) -> msg.FleetRoutes | msg.FleetState:
    try:
        return deserialize_message(data, kind)
    except RuntimeError as error:
        raise InputError("ignored a message that cannot be read") from error


def _write_header(out: Writer, header: Header) -> None:
    out.numbers(STAMP, header.stamp.sec, header.stamp.nanosec)
    out.text(header.frame_id)


def _read_stamp(source: Reader) -> float:
    (seconds, nanoseconds), _ = source.numbers(STAMP), source.text()
    return float(seconds + nanoseconds / 1e9)


def _write_route(out: Writer, route: Route, header: Header, offset: float) -> None:
    numbers, text, action = out.numbers, out.text, route.action or NO_ACTION
    _write_header(out, header)
    text(route.agv)
    text(route.id)
    numbers(INTEGER, route.version)
    numbers(COUNT, len(route.waypoints))
    for each in route.waypoints:
        numbers(INTEGER, each.sequence)
        text(each.node)
        pose = *(each.position or (0, 0)), math.sin(each.heading / 2), math.cos(each.heading / 2)
        times = split_time(each.arrival + offset) + split_time(each.departure + offset)
        numbers(VISIT, *pose, *times, each.max_speed, len(each.via))
        for point in each.via:
            numbers(POINT, *point)
        numbers(TURN, each.turn, each.backward)
    numbers(RELEASE, route.released, route.recalled, route.halt)
    numbers(NUMBER, route.stop_short)
    text(action.id)
    text(action.name)
    parameters = as_parameters(action.parameters) if action.parameters else ()
    numbers(COUNT, len(parameters))
    for key, value in parameters:
        text(key)
        text(value)
    numbers(NUMBER, action.seconds)
    text(action.boot_id)
    numbers(INTEGER, action.waypoint)


def _read_route(source: Reader) -> Route:
    numbers, text = source.numbers, source.text
    _read_stamp(source)
    agv, name, [version] = text(), text(), numbers(INTEGER)
    waypoints = tuple([_read_waypoint(source) for _ in source.items()])
    (released, recalled, halt), [stop_short] = numbers(RELEASE), numbers(NUMBER)
    action_id, kind, parameters = text(), text(), tuple([(text(), text()) for _ in source.items()])
    [seconds], boot_id, [waypoint] = numbers(NUMBER), text(), numbers(INTEGER)
    action = Action(action_id, kind, parameters, seconds, boot_id, waypoint) if action_id else None
    return Route(agv, name, version, waypoints, released, recalled, halt, stop_short, action)


def _read_waypoint(source: Reader) -> Waypoint:
    numbers = source.numbers
    [sequence], node = numbers(INTEGER), source.text()
    x, y, z, w, arrival, arrival_ns, departure, departure_ns, speed, points = numbers(VISIT)
    via = tuple([numbers(POINT) for _ in range(points)]) if points else ()
    times = arrival + arrival_ns / 1e9, departure + departure_ns / 1e9
    return Waypoint(
        sequence, node, *times, (x, y), 2 * math.atan2(z, w), speed, via, *numbers(TURN)
    )


def _write_state(out: Writer, state: AgvState) -> None:
    numbers, text = out.numbers, out.text
    text(state.agv)
    text(state.node)
    text(state.route_id)
    numbers(PROGRESS, state.waypoint, state.driving, len(state.ahead))
    for node in state.ahead:
        text(node)
    position = state.position or ((0, 0) if state.node else NOWHERE)
    numbers(POSE, *position, math.sin(state.heading / 2), math.cos(state.heading / 2))
    text(state.level)
    recall = state.recall_version, state.stops_at
    numbers(DRIVE, state.max_speed, state.deceleration, state.failed, *recall)
    text(state.vehicle_type)
    numbers(ABILITIES, state.stops_between_nodes, state.follows_curves)
    numbers(MOTION, state.distance, state.turn_rate, state.reports_actions)
    text(state.boot_id)
    text(state.action_id)
    numbers(BYTE, ACTION_NUMBERS[state.action_status])
    text(state.action_message)
    numbers(LOAD, LOAD_NUMBERS[state.loaded], state.charge is not None)
    numbers(CHARGE, state.charge or 0, state.takes_actions_early, state.asks_for_release)


def _read_state(source: Reader, stamp: float) -> AgvState:
    numbers, text = source.numbers, source.text
    state = AgvState(text(), text(), text(), stamp=stamp)
    state.waypoint, state.driving, ahead = numbers(PROGRESS)
    state.ahead = tuple([text() for _ in range(ahead)])
    x, y, z, w = numbers(POSE)
    state.position, state.heading, state.level = (x, y), 2 * math.atan2(z, w), text()
    state.max_speed, state.deceleration, state.failed, *recall = numbers(DRIVE)
    state.recall_version, state.stops_at = recall
    state.vehicle_type = text()
    state.stops_between_nodes, state.follows_curves = numbers(ABILITIES)
    state.distance, state.turn_rate, state.reports_actions = numbers(MOTION)
    state.boot_id, state.action_id = text(), text()
    state.action_status = ACTION_STATUSES.get(numbers(BYTE)[0], ActionStatus.RUNNING)
    state.action_message = text()
    load, has_charge = numbers(LOAD)
    charge, state.takes_actions_early, state.asks_for_release = numbers(CHARGE)
    state.loaded, state.charge = LOADS.get(load), charge if has_charge else None
    return without_nonsense(state)
