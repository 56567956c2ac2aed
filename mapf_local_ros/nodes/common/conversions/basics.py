"""Times, poses and the other small values that many messages hold."""

import math
from collections.abc import Iterable, Mapping
from enum import Enum
from typing import TypeVar

from builtin_interfaces.msg import Time
from diagnostic_msgs.msg import KeyValue
from geometry_msgs.msg import Point, Pose, Quaternion

import mapf_local_ros.msg as msg
from mapf_local_ros.model.layout import Ends
from mapf_local_ros.model.parameters import Parameters, as_parameters

LAST_SECOND = 2**31 - 1
NOWHERE = (math.nan, math.nan)

Member = TypeVar("Member", bound=Enum)


def split_time(seconds: float) -> tuple[int, int]:
    """Into whole seconds and nanoseconds, within what a message can hold."""
    if not 0 <= seconds <= LAST_SECOND:
        seconds = min(max(seconds, 0), LAST_SECOND)
    return divmod(round(seconds * 1e9), 10**9)


def time_to_msg(seconds: float) -> Time:
    whole, nanoseconds = split_time(seconds)
    return Time(sec=whole, nanosec=nanoseconds)


def time_from_msg(time: Time) -> float:
    return float(time.sec + time.nanosec / 1e9)


def point_to_msg(position: tuple[float, float] | None) -> Point:
    x, y = position or (0, 0)
    return Point(x=float(x), y=float(y))


def points_from_msg(points: Iterable[Point]) -> tuple[tuple[float, float], ...]:
    return tuple((point.x, point.y) for point in points)


def pose_to_msg(position: tuple[float, float] | None, heading: float) -> Pose:
    facing = Quaternion(z=math.sin(heading / 2), w=math.cos(heading / 2))
    return Pose(position=point_to_msg(position), orientation=facing)


def pose_from_msg(pose: Pose) -> tuple[tuple[float, float], float]:
    facing = pose.orientation
    return (pose.position.x, pose.position.y), 2 * math.atan2(facing.z, facing.w)


def lanes_to_msg(lanes: Iterable[Ends], closed: bool = False) -> list[msg.Lane]:
    return [msg.Lane(source=source, target=target, closed=closed) for source, target in lanes]


def lanes_from_msg(lanes: Iterable[msg.Lane]) -> tuple[Ends, ...]:
    return tuple((lane.source, lane.target) for lane in lanes)


def parameters_to_msg(parameters: Parameters | Mapping[str, str]) -> list[KeyValue]:
    return [KeyValue(key=key, value=value) for key, value in as_parameters(parameters)]


def parameters_from_msg(parameters: Iterable[KeyValue]) -> Parameters:
    return tuple((each.key, each.value) for each in parameters)


def by_number(members: type[Member], message: type, prefix: str = "") -> dict[int, Member]:
    """An enumeration, by the message's constants of the same names."""
    return {getattr(message, prefix + each.name): each for each in members}
