"""Reads what vehicles send. Only the fields that are used are checked."""

import json
import re
import unicodedata
from dataclasses import dataclass
from typing import NamedTuple

from mapf_local_ros.formats.syntax.document import Field
from mapf_local_ros.model.errors import InputError
from mapf_local_ros.model.layout import Point
from mapf_local_ros.model.limits import MAX_METRES
from mapf_local_ros.vda5050.topics import Name

MAX_BYTES = 2**20
COMMANDED_MODES = ("AUTOMATIC", "SEMIAUTOMATIC")
MODES = (*COMMANDED_MODES, "MANUAL", "SERVICE", "TEACHIN")
CONNECTIONS = ("ONLINE", "OFFLINE", "CONNECTIONBROKEN")
REJECTIONS = ("validationError", "orderError", "orderUpdateError", "noRouteError")


class Pose(NamedTuple):
    position: Point
    heading: float
    map_id: str


class OrderNode(NamedTuple):
    id: str
    sequence_id: int
    released: bool


class Factsheet(NamedTuple):
    """0 is not known."""

    max_speed: float = 0.0
    deceleration: float = 0.0
    max_nodes: int = 0


@dataclass(frozen=True)
class State:
    header_id: int
    order_id: str
    update_id: int
    last_node: OrderNode
    nodes: tuple[OrderNode, ...]
    """Those of its order that it has yet to traverse."""
    actions: int
    """How many it remembers."""
    driving: bool
    paused: bool
    mode: str
    pose: Pose | None
    fault: str
    """Why it will not move until someone has seen to it."""
    rejection: str
    """Why it refused an order. The standard has it say so until it takes one."""

    @property
    def takes_commands(self) -> bool:
        return self.mode in COMMANDED_MODES

    @property
    def base(self) -> list[OrderNode]:
        return [node for node in self.nodes if node.released]


def open_message(payload: bytes, sender: Name) -> Field:
    """A visualization need have no header."""
    if len(payload) > MAX_BYTES:
        raise InputError(f"it is larger than {MAX_BYTES:,} bytes")
    try:
        top = Field(json.loads(payload, parse_int=str, parse_float=str, parse_constant=str))
    except (ValueError, RecursionError) as error:
        raise InputError(f"it is not JSON: {error}") from None
    for key, level in zip(("manufacturer", "serialNumber"), sender, strict=True):
        if top[key].text(name := unicodedata.normalize("NFC", level)) != name:
            raise top[key].error("is not that of the topic")
    return top


def version_of(top: Field) -> str:
    """The version to answer in; empty if none is given."""
    if top["version"].value is None:
        return ""
    if not (match := re.match(r"[vV]?2(?:\.([0-9]+)|$)", top["version"].text())):
        raise top["version"].error(f"only 2.0 and 2.1 are spoken, not {top['version'].value!r:.20}")
    return "2.1.0" if (match[1] or "").strip("0") else "2.0.0"


def read_connection(top: Field) -> str:
    return _one_of(top["connectionState"], CONNECTIONS)


def read_pose(top: Field) -> Pose | None:
    """Of a state or a visualization."""
    pose = top["agvPosition"].or_empty()
    if not pose["positionInitialized"].flag():
        return None
    position = pose["x"].number(), pose["y"].number()
    if max(map(abs, position)) > MAX_METRES:
        raise pose.error(f"is beyond {MAX_METRES:g} m")
    return Pose(position, pose["theta"].number(), pose["mapId"].text())


def read_factsheet(top: Field) -> Factsheet:
    physical = top["physicalParameters"].or_empty()
    lengths = top["protocolLimits"].or_empty()["maxArrayLens"].or_empty()
    return Factsheet(
        physical["speedMax"].number(0),
        abs(physical["decelerationMax"].number(0)),
        max(0, lengths["order.nodes"].whole(0)),
    )


def read_state(top: Field) -> State:
    nodes = (
        OrderNode(node["nodeId"].text(), _count(node["sequenceId"]), _flag(node["released"]))
        for node in top["nodeStates"].items()
    )
    mode, errors = _one_of(top["operatingMode"], MODES), top["errors"].items()
    faults = [
        f"has a fatal error, {_spell(each)}"
        for each in errors
        if each["errorLevel"].text() == "FATAL"
    ]
    if top["safetyState"]["eStop"].text() in ("MANUAL", "REMOTE"):
        faults.append("has an emergency stop that must be acknowledged")
    if mode not in COMMANDED_MODES:
        faults.append(f"is in {mode} mode")
    rejections = [_spell(each) for each in errors if each["errorType"].text() in REJECTIONS]
    return State(
        top["headerId"].whole(),
        top["orderId"].text(),
        _count(top["orderUpdateId"]),
        OrderNode(top["lastNodeId"].text(), _count(top["lastNodeSequenceId"]), True),
        tuple(sorted(nodes, key=lambda node: node.sequence_id)),
        len(top["actionStates"].or_empty_list()),
        _flag(top["driving"]),
        top["paused"].flag(),
        mode,
        read_pose(top),
        faults[0] if faults else "",
        rejections[-1] if rejections else "",
    )


def _spell(error: Field) -> str:
    parts = error["errorType"].text(), error["errorDescription"].text("")
    return repr(": ".join(filter(None, parts))[:300])


def _one_of(field: Field, choices: tuple[str, ...]) -> str:
    if field.text() not in choices:
        raise field.error(f"expected one of {', '.join(choices)}")
    return field.text()


def _count(field: Field) -> int:
    if not 0 <= field.whole() < 2**32:
        raise field.error("expected a whole number of 32 bits")
    return field.whole()


def _flag(field: Field) -> bool:
    """For one that must not be taken for false just because it is missing."""
    if field.value is None:
        raise field.error("expected true or false, found nothing")
    return field.flag()
