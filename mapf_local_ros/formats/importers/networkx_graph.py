"""A layout from a NetworkX graph."""

import numbers
from collections.abc import Hashable, Mapping
from typing import Any

import networkx as nx

from mapf_local_ros.formats.syntax.document import Field
from mapf_local_ros.model.errors import InputError, ItemError
from mapf_local_ros.model.layout import Lane, Layout, Node, Point


def from_networkx(graph: "nx.Graph[Any]", length: str = "length") -> Layout:
    """Reads `pos` (or `x` and `y`) and `level` of nodes, and `max_speed`, `closed`, `id` and the
    attribute named by `length` of edges. Undirected edges are two-way.

    A node's id is its text. That of a tuple such as (3, 4) is "3,4", which is its position too.
    """
    nodes = [
        Node(_id(node), _position(node, about), _text(about.get("level")))
        for node, about in graph.nodes(data=True)
    ]
    edges = list(graph.edges(data=True))
    if not graph.is_directed():
        edges += [(target, source, about) for source, target, about in edges if source != target]
    lanes = [
        Lane(
            _id(source),
            _id(target),
            _number(f"edge {source, target}", length, about.get(length, 0)),
            _number(f"edge {source, target}", "max_speed", about.get("max_speed", 0)),
            _flag(f"edge {source, target}", about.get("closed")),
            _text(about.get("id")),
        )
        for source, target, about in edges
    ]
    try:
        return Layout(nodes, lanes)
    except ItemError as error:
        match error.place:
            case ("nodes", int(number)):
                raise InputError(f"node {[*graph][number]!r}: {error.cause}") from None
            case ("lanes", int(number)):
                raise InputError(f"edge {edges[number][:2]}: {error.cause}") from None
        raise


def _id(node: Hashable) -> str:
    return ",".join(map(str, node)) if isinstance(node, tuple) else str(node)


def _text(value: object) -> str:
    return "" if value is None else str(value)


def _flag(owner: str, value: object) -> bool:
    try:
        return Field(value).flag()
    except ItemError as error:
        raise InputError(f"{owner}: closed: {error.cause}") from None


def _position(node: Hashable, about: Mapping[str, Any]) -> Point | None:
    is_cell = (
        isinstance(node, tuple)
        and len(node) == 2
        and all(isinstance(each, numbers.Real) for each in node)
    )
    given = about.get("pos", node if is_cell else None)
    if "x" in about or "y" in about:
        given = about.get("x"), about.get("y")
    if given is None:
        return None
    if isinstance(given, str) or not hasattr(given, "__len__") or len(given) != 2:
        raise InputError(f"node {node!r}: pos must be x and y, not {given!r}")
    x, y = (_number(f"node {node!r}", "a coordinate", each) for each in given)
    return x, y


def _number(owner: str, what: str, value: Any) -> float:
    try:
        return float(value)
    except (TypeError, ValueError):
        raise InputError(f"{owner}: {what} must be a number, not {value!r}") from None
