"""Declares a dataclass's fields as described, validated, read-only ROS parameters."""

import math
from collections.abc import Callable, Collection
from dataclasses import dataclass, field, fields
from typing import Any, NamedTuple, TypeVar

from rcl_interfaces.msg import ParameterDescriptor
from rclpy.node import Node

from mapf_local_ros.model.errors import InputError


class Constraint(NamedTuple):
    text: str
    holds: Callable[[Any], bool]


ANY = Constraint("", lambda _: True)
GIVEN = Constraint("not empty", bool)
POSITIVE = Constraint("above 0", lambda value: 0 < value < math.inf)
NOT_NEGATIVE = Constraint("0 or more", lambda value: 0 <= value < math.inf)
KINDS = {bool: "true or false", int: "a whole number", float: "a number", str: "text"}


def one_of(choices: Collection[str]) -> Constraint:
    return Constraint("one of " + ", ".join(choices), choices.__contains__)


def between(least: float, most: float) -> Constraint:
    return Constraint(f"from {least} to {most}", lambda value: least <= value <= most)


Value = TypeVar("Value", bool, int, float, str)


def parameter(default: Value, description: str, constraint: Constraint = ANY) -> Value:
    return field(default=default, metadata={"description": description, "constraint": constraint})


@dataclass(frozen=True)
class Parameters:
    """The base of each node's parameters."""


Declared = TypeVar("Declared", bound=Parameters)


def declare(node: Node, schema: type[Declared]) -> Declared:
    values = {}
    for each in fields(schema):
        constraint, kind = each.metadata["constraint"], type(each.default)
        descriptor = ParameterDescriptor(
            description=each.metadata["description"],
            additional_constraints=constraint.text,
            read_only=True,
            dynamic_typing=True,  # so that `time_limit:=5` may stand for 5.0
        )
        value = node.declare_parameter(each.name, each.default, descriptor).value
        if kind is float and type(value) is int:
            value = float(value)
        if type(value) is not kind or not constraint.holds(value):
            expected = ", ".join(filter(None, (KINDS[kind], constraint.text)))
            raise InputError(
                f"{node.get_name()}: parameter {each.name} must be {expected}; it is {value!r}"
            )
        values[each.name] = value
    return schema(**values)
