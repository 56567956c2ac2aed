"""Declares a dataclass's fields as described, validated, read-only ROS parameters."""

import math
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field, fields
from typing import TYPE_CHECKING, Any, NamedTuple, TypeVar

from rcl_interfaces.msg import ParameterDescriptor
from rclpy.node import Node

from mapf_local_ros.model.errors import InputError

if TYPE_CHECKING:
    from _typeshed import DataclassInstance


class Constraint(NamedTuple):
    text: str
    holds: Callable[[Any], bool]


ANY = Constraint("", lambda _: True)
GIVEN = Constraint("not empty", bool)
POSITIVE = Constraint("above 0", lambda value: 0 < value < math.inf)
NOT_NEGATIVE = Constraint("0 or more", lambda value: 0 <= value < math.inf)
KINDS = {
    bool: "true or false",
    int: "a whole number",
    float: "a number",
    str: "text",
    tuple: "a list of texts",
}


def one_of(choices: Collection[str]) -> Constraint:
    return Constraint("one of " + ", ".join(choices), choices.__contains__)


def between(least: float, most: float) -> Constraint:
    return Constraint(f"from {least} to {most}", lambda value: least <= value <= most)


Value = TypeVar("Value", bool, int, float, str, tuple[str, ...])


def parameter(default: Value, description: str, constraint: Constraint = ANY) -> Value:
    return field(default=default, metadata={"description": description, "constraint": constraint})


@dataclass(frozen=True)
class Parameters:
    """The base of each node's parameters."""


Declared = TypeVar("Declared", bound=Parameters)
Picked = TypeVar("Picked", bound="DataclassInstance")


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
        # ROS has no empty list, so a list is left unset.
        default = None if kind is tuple else each.default
        value = node.declare_parameter(each.name, default, descriptor).value
        if kind is tuple:
            value = _as_texts(value)
        if kind is float and type(value) is int:
            value = float(value)
        if type(value) is not kind or not constraint.holds(value):
            expected = ", ".join(filter(None, (KINDS[kind], constraint.text)))
            raise InputError(
                f"{node.get_name()}: parameter {each.name} must be {expected}; it is {value!r}"
            )
        values[each.name] = value
    return schema(**values)


def picked(kind: type[Picked], values: Mapping[str, Any]) -> Picked:
    """A dataclass of the core, from the values that it has fields for."""
    return kind(**{each.name: values[each.name] for each in fields(kind) if each.name in values})


def _as_texts(value: object) -> object:
    """A launch argument gives a list as one text with commas."""
    if value is None or isinstance(value, str):
        return tuple(filter(None, map(str.strip, (value or "").split(","))))
    if isinstance(value, list) and all(isinstance(each, str) for each in value):
        return tuple(value)
    return value
