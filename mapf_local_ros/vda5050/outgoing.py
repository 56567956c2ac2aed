"""Writes what is sent to vehicles."""

import json
import uuid
from collections.abc import Sequence
from datetime import datetime, timezone
from itertools import pairwise
from typing import Any, NamedTuple, TypeAlias

from mapf_local_ros.vda5050.incoming import OrderNode
from mapf_local_ros.vda5050.maps import Maps
from mapf_local_ros.vda5050.topics import Name

Body: TypeAlias = dict[str, Any]


class Order(NamedTuple):
    id: str
    update_id: int
    nodes: Sequence[OrderNode]
    reach: float = 0.0
    """Metres within which the node with the sequence id 0 counts as reached; 0: as usual."""


def encode(body: Body, to: Name, version: str, header_id: int) -> bytes:
    header = {
        "headerId": header_id % 2**32,
        "timestamp": datetime.now(timezone.utc).strftime("%Y-%m-%dT%H:%M:%S.%f")[:-4] + "Z",
        "version": version,
        "manufacturer": to.manufacturer,
        "serialNumber": to.serial,
    }
    return json.dumps(header | body, ensure_ascii=False, allow_nan=False).encode()


def order_body(order: Order, maps: Maps, own_map: str, version: str, deviation: float) -> Body:
    """Left to itself, a vehicle might report a node, and so free the last, from further away."""
    nodes = [_node(node, maps, own_map) for node in order.nodes]
    for node in (node for node in nodes if "nodePosition" in node):
        metres = deviation if node["sequenceId"] else order.reach or deviation
        node["nodePosition"]["allowedDeviationXY"] = metres
        if version == "2.0.0":  # whose schema and text spell it differently
            node["nodePosition"]["allowedDeviationXy"] = metres
    return {
        "orderId": order.id,
        "orderUpdateId": order.update_id,
        "nodes": nodes,
        "edges": [_edge(start, end, maps) for start, end in pairwise(order.nodes)],
    }


def action_body(action_type: str, version: str) -> Body:
    asks = action_type.endswith("Request")
    action = {
        "actionId": str(uuid.uuid4()),
        "actionType": action_type,
        "blockingType": "NONE" if asks else "HARD",
    }
    if version != "2.0.0":
        return {"actions": [action]}
    # The schema of 2.0 says actionName, and many of its vehicles keep the list's name from 1.1.
    action["actionName"] = action_type
    return {"actions": [action], "instantActions": [action]}


def _node(node: OrderNode, maps: Maps, own_map: str) -> Body:
    body: Body = {
        "nodeId": node.id,
        "sequenceId": node.sequence_id,
        "released": node.released,
        "actions": [],
    }
    if position := maps.layout.position(node.id):
        x, y = position
        body["nodePosition"] = {"x": x, "y": y, "mapId": maps.map_of(node.id, own_map)}
    return body


def _edge(start: OrderNode, end: OrderNode, maps: Maps) -> Body:
    lane = maps.layout.lane_between[start.id, end.id]
    body: Body = {
        "edgeId": lane.id or f"{start.id}:{end.id}",
        "sequenceId": start.sequence_id + 1,
        "released": end.released,
        "startNodeId": start.id,
        "endNodeId": end.id,
        "actions": [],
    }
    return body | ({"maxSpeed": lane.max_speed} if lane.max_speed else {})
