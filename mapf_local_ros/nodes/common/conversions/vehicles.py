"""Routes and the states of vehicles, to and from messages."""

import math

import mapf_local_ros.msg as msg
from mapf_local_ros.model.limits import MAX_METRES, RATE_RANGE
from mapf_local_ros.model.routes import Action, ActionStatus, AgvState, Route, Waypoint
from mapf_local_ros.nodes.common.conversions.basics import (
    NOWHERE,
    by_number,
    parameters_from_msg,
    parameters_to_msg,
    point_to_msg,
    points_from_msg,
    pose_from_msg,
    pose_to_msg,
    time_from_msg,
    time_to_msg,
)

ACTION_STATUSES = by_number(ActionStatus, msg.AgvState, "ACTION_")
ACTION_NUMBERS = {status: number for number, status in ACTION_STATUSES.items()}
LOADS = {
    msg.AgvState.LOAD_UNKNOWN: None,
    msg.AgvState.LOAD_EMPTY: False,
    msg.AgvState.LOAD_LOADED: True,
}
LOAD_NUMBERS = {loaded: number for number, loaded in LOADS.items()}


def route_to_msg(route: Route, offset: float = 0.0) -> msg.Route:
    """`offset` is added to its times."""
    waypoints = [
        msg.Waypoint(
            sequence=waypoint.sequence,
            node=waypoint.node,
            pose=pose_to_msg(waypoint.position, waypoint.heading),
            arrival=time_to_msg(waypoint.arrival + offset),
            departure=time_to_msg(waypoint.departure + offset),
            max_speed=float(waypoint.max_speed),
            via=[*map(point_to_msg, waypoint.via)],
            turn=float(waypoint.turn),
            backward=waypoint.backward,
        )
        for waypoint in route.waypoints
    ]
    message = msg.Route(
        agv_id=route.agv,
        route_id=route.id,
        version=route.version,
        waypoints=waypoints,
        released=route.released,
        recalled=route.recalled,
        halt=route.halt,
        stop_short=float(route.stop_short),
    )
    if action := route.action:
        message.action_id, message.action, message.boot_id = action.id, action.name, action.boot_id
        message.parameters = parameters_to_msg(action.parameters)
        message.action_seconds, message.action_waypoint = float(action.seconds), action.waypoint
    return message


def route_from_msg(route: msg.Route) -> Route:
    waypoints = tuple(
        Waypoint(
            each.sequence,
            each.node,
            time_from_msg(each.arrival),
            time_from_msg(each.departure),
            *pose_from_msg(each.pose),
            each.max_speed,
            points_from_msg(each.via),
            each.turn,
            each.backward,
        )
        for each in route.waypoints
    )
    return Route(
        route.agv_id,
        route.route_id,
        route.version,
        waypoints,
        route.released,
        route.recalled,
        route.halt,
        route.stop_short,
        _action_of(route) if route.action_id else None,
    )


def _action_of(route: msg.Route) -> Action:
    parameters = parameters_from_msg(route.parameters)
    details = route.action_seconds, route.boot_id, route.action_waypoint
    return Action(route.action_id, route.action, parameters, *details)


def state_to_msg(state: AgvState) -> msg.AgvState:
    return msg.AgvState(
        agv_id=state.agv,
        node=state.node,
        route_id=state.route_id,
        waypoint=state.waypoint,
        driving=state.driving,
        ahead=state.ahead,
        pose=pose_to_msg(state.position or (None if state.node else NOWHERE), state.heading),
        level=state.level,
        max_speed=float(state.max_speed),
        deceleration=float(state.deceleration),
        failed=state.failed,
        recall_version=state.recall_version,
        stops_at=state.stops_at,
        vehicle_type=state.vehicle_type,
        stops_between_nodes=state.stops_between_nodes,
        follows_curves=state.follows_curves,
        distance=float(state.distance),
        turn_rate=float(state.turn_rate),
        reports_actions=state.reports_actions,
        boot_id=state.boot_id,
        action_id=state.action_id,
        action_status=ACTION_NUMBERS[state.action_status],
        action_message=state.action_message,
        load=LOAD_NUMBERS[state.loaded],
        has_charge=state.charge is not None,
        charge=float(state.charge or 0),
        takes_actions_early=state.takes_actions_early,
        asks_for_release=state.asks_for_release,
    )


def state_from_msg(state: msg.AgvState, stamp: float = 0.0) -> AgvState:
    position, heading = pose_from_msg(state.pose)
    given = AgvState(
        state.agv_id,
        state.node,
        state.route_id,
        state.waypoint,
        state.driving,
        state.max_speed,
        position,
        heading,
        state.level,
        state.deceleration,
        state.failed,
        state.recall_version,
        state.stops_at,
        stamp,
        tuple(state.ahead),
        state.vehicle_type,
        state.stops_between_nodes,
        state.follows_curves,
        state.distance,
        state.turn_rate,
        state.reports_actions,
        state.boot_id,
        state.action_id,
        ACTION_STATUSES.get(state.action_status, ActionStatus.RUNNING),
        state.action_message,
        LOADS.get(state.load),
        state.charge if state.has_charge else None,
        state.takes_actions_early,
        state.asks_for_release,
    )
    return without_nonsense(given)


def without_nonsense(state: AgvState) -> AgvState:
    """Changes a state from a message. Nonsense counts as not given, which frees no lane."""
    x, y = state.position or NOWHERE
    is_usable = abs(x) <= MAX_METRES and abs(y) <= MAX_METRES and math.isfinite(state.heading)
    if not is_usable or (state.node and x == y == 0):
        state.position = None
    if not 0 <= state.distance <= MAX_METRES:
        state.distance = 0.0
    if not RATE_RANGE[0] <= state.turn_rate <= RATE_RANGE[1]:
        state.turn_rate = 0.0
    if state.charge and not 0 <= state.charge <= 1:
        state.charge = None
    return state
