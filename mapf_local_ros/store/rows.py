"""A coordinator's memory as the store's rows, and back."""

import json
from collections.abc import Iterable, Iterator
from dataclasses import asdict
from typing import Any, TypeAlias

from mapf_local_ros.fleet.memory import BegunAction, Changes, Memory, Shape, VehicleRecord
from mapf_local_ros.model.geometry import Place, ends_of
from mapf_local_ros.model.goals import Goal, GoalStatus, Status
from mapf_local_ros.model.layout import Node
from mapf_local_ros.model.orders import Order, OrderState, OrderStatus, OrderStop
from mapf_local_ros.model.parameters import as_parameters
from mapf_local_ros.model.routes import Action
from mapf_local_ros.model.vehicle_type import VehicleType

Row: TypeAlias = tuple[str, str, str | None]
"""A kind of record, its name and its content, both as JSON. No content removes it."""


def rows_of(changes: Changes) -> Iterator[Row]:
    for name, news in changes.goals.items():
        yield _row("goal", name, _goal_content(news) if news else None)
    for lane, closed in changes.closures.items():
        yield _row("closure", lane, {} if closed else None)
    for agv, record in changes.vehicles.items():
        yield _row("vehicle", agv, _vehicle_content(record) if record else None)
    for name, status in changes.orders.items():
        yield _row("order", name, _order_content(status) if status else None)


def memory_of(rows: Iterable[tuple[str, str, str]]) -> Memory:
    kinds: dict[str, list[tuple[Any, Any]]] = {
        "goal": [],
        "closure": [],
        "vehicle": [],
        "order": [],
    }
    for kind, name, content in rows:
        kinds[kind].append((json.loads(name), json.loads(content)))
    return Memory(
        [_goal(*record) for record in kinds["goal"]],
        [(source, target) for (source, target), _ in kinds["closure"]],
        {agv: _vehicle(content) for agv, content in kinds["vehicle"]},
        tuple(_order(*record) for record in kinds["order"]),
    )


def _row(kind: str, name: object, content: object) -> Row:
    return kind, json.dumps(name), None if content is None else json.dumps(content)


def _goal_content(news: GoalStatus) -> dict[str, object]:
    goal = news.goal
    order = {"agv": goal.agv, "node": goal.node, "dwell": goal.dwell, "replace": goal.replace}
    order |= {"priority": goal.priority} if goal.priority else {}
    order |= {"action": goal.action, "parameters": goal.parameters} if goal.action else {}
    return order | {"status": news.status.value, "message": news.message}


def _goal(name: str, content: dict[str, Any]) -> GoalStatus:
    status, message = Status(content.pop("status")), content.pop("message")
    return GoalStatus(Goal(name, **content), status, message)


def _order_content(news: OrderStatus) -> dict[str, object]:
    content = asdict(news.order)
    del content["id"]
    progress = {"agv": news.agv, "has_begun": news.has_begun, "served": news.served}
    return {"order": content, "status": news.status.value, "message": news.message} | progress


def _order(name: str, content: dict[str, Any]) -> OrderStatus:
    order, status = content.pop("order"), OrderState(content.pop("status"))
    stops = [OrderStop(**stop) for stop in order.pop("stops")]
    return OrderStatus(Order(name, stops, **order), status, **content)


def _vehicle_content(record: VehicleRecord) -> dict[str, object]:
    content = record._asdict()
    if shape := content.pop("shape"):
        content["shape"] = shape._asdict() | {"type": shape.type and vars(shape.type)}
    if begun := content.pop("action"):
        content["action"] = begun._asdict() | {"action": asdict(begun.action)}
    return content | {
        "base": [[node.id, node.position, node.level] for node in record.base],
        "former": sorted(map(ends_of, record.former)),
        "sighted": sorted(map(ends_of, record.sighted)),
    }


def _vehicle(content: dict[str, Any]) -> VehicleRecord:
    base = (Node(name, spot and tuple(spot), level) for name, spot, level in content.pop("base"))
    former, sighted = _places(content.pop("former")), _places(content.pop("sighted"))
    if shape := content.get("shape"):
        kind, moves = shape.pop("type"), tuple(map(tuple, shape.pop("moves")))
        content["shape"] = Shape(kind and VehicleType(**kind), moves=moves, **shape)
    if begun := content.get("action"):
        action = begun.pop("action")
        action["parameters"] = as_parameters(action["parameters"])
        content["action"] = BegunAction(Action(**action), **begun)
    return VehicleRecord(base=tuple(base), former=former, sighted=sighted, **content)


def _places(content: list[list[str]]) -> frozenset[Place]:
    return frozenset(ends[0] if len(ends) == 1 else (ends[0], ends[1]) for ends in content)
