"""The bytes of routes and states are those that rclpy writes and reads."""

from dataclasses import fields

import pytest
from builtin_interfaces.msg import Time
from hypothesis import Phase, given, settings
from hypothesis import strategies as st
from rclpy.serialization import deserialize_message, serialize_message
from std_msgs.msg import Header

from mapf_local_ros import InputError, msg
from mapf_local_ros.model.routes import Action, ActionStatus, AgvState, Route, Waypoint
from mapf_local_ros.nodes.common.conversions import packed
from mapf_local_ros.nodes.common.conversions.vehicles import (
    route_from_msg,
    route_to_msg,
    state_from_msg,
    state_to_msg,
)

QUICK = settings(max_examples=40, phases=[Phase.generate])  # shrinking these takes minutes
TEXTS, NUMBERS = st.text("aé", max_size=8), st.floats(-2, 2) | st.floats(-1e12, 1e12)
HEADERS = st.builds(Header, stamp=st.just(Time(sec=7, nanosec=250_000_000)), frame_id=TEXTS)
POINTS = st.tuples(NUMBERS, NUMBERS)
PLAIN = {str: TEXTS, float: NUMBERS, int: st.integers(0, 2**32 - 1), bool: st.booleans()}


def some(items):
    return st.lists(items, max_size=3).map(tuple)


def whole(kind, **others):
    """With every field drawn, so that a new one cannot be left out."""
    plain = {each.name: PLAIN[each.type] for each in fields(kind) if each.name not in others}
    return st.builds(kind, **plain, **others)


ROUTES = whole(
    Route,
    waypoints=some(whole(Waypoint, position=st.none() | POINTS, via=some(POINTS))),
    action=st.none() | whole(Action, id=st.just("x"), parameters=some(st.tuples(TEXTS, TEXTS))),
)
STATES = whole(
    AgvState,
    position=POINTS,
    ahead=some(TEXTS),
    action_status=st.sampled_from(ActionStatus),
    loaded=st.none() | st.booleans(),
    charge=st.none() | NUMBERS,
)


@pytest.fixture
def unaided(monkeypatch):
    monkeypatch.delattr(packed, "deserialize_message")


@pytest.mark.usefixtures("unaided")
@QUICK
@given(some(ROUTES), HEADERS)
def test_routes_agree_with_rclpy(routes, header):
    message = msg.FleetRoutes(header=header, routes=[route_to_msg(each, 1.5) for each in routes])
    for route, each in zip(routes, message.routes, strict=True):
        each.header = header
        assert deserialize_message(packed.pack_route(route, header, 1.5), msg.Route) == each
    assert deserialize_message(packed.pack_routes(routes, header, 1.5), msg.FleetRoutes) == message
    read = [*map(route_from_msg, message.routes)]
    assert packed.unpack_routes(serialize_message(message)) == (7.25, read)


@pytest.mark.usefixtures("unaided")
@QUICK
@given(some(STATES), HEADERS)
def test_states_agree_with_rclpy(states, header):
    message = msg.FleetState(header=header, agvs=[*map(state_to_msg, states)])
    message = deserialize_message(serialize_message(message), msg.FleetState)
    assert deserialize_message(packed.pack_states(states, header), msg.FleetState) == message
    read = [state_from_msg(each, 7.25) for each in message.agvs]
    assert packed.unpack_states(serialize_message(message)) == read


def test_a_state_may_have_no_pose_and_a_message_another_byte_order_but_must_be_whole():
    states = [AgvState("a", "A"), AgvState("b")]
    data = packed.pack_states(states, Header())
    assert packed.unpack_states(data) == states
    big_endian = bytes.fromhex("00000000 00000007 00000000 00000001 00000000 00000000")
    assert packed.unpack_routes(big_endian) == (7, [])
    for length in range(0, len(data), 7):
        with pytest.raises(InputError):
            packed.unpack_states(data[:length])
