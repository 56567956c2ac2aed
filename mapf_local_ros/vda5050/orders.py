"""Turns one vehicle's routes into orders and order updates.

An update is stitched to the base that the vehicle says it has, so a lost one leaves no gap.
"""

import math
from dataclasses import dataclass
from itertools import pairwise

from mapf_local_ros.model.layout import Layout, Point
from mapf_local_ros.model.routes import AgvState, Route
from mapf_local_ros.traffic.locate import nodes_passed
from mapf_local_ros.vda5050.held import Held, held_order, is_off_base, new_order_id
from mapf_local_ros.vda5050.incoming import OrderNode, State
from mapf_local_ros.vda5050.outgoing import Order

RESEND_SECONDS = (1.0, 1.0, 2.0, 4.0, 8.0)
REFUSED_AFTER = 3  # tries
MOST_ACTIONS = 100  # vehicles keep the state of each until their next order


@dataclass
class _Sent:
    order: Order
    time: float
    tries: int = 1
    taken: bool = False


class Orders:
    def __init__(self, tolerance: float) -> None:
        self.held: Held | None = None
        self.refusal = ""
        """Why orders get the vehicle nowhere."""
        self.opened_on_lane = False
        self._tolerance = tolerance
        self._sent: _Sent | None = None
        self._given_up = ""  # an order that must not be continued
        self._last: State | None = None
        self._opened_at: Point | None = None
        self._keeps_first_lane = False
        self._misses = 0  # orders in a row that it ended away from their last node

    @property
    def in_flight(self) -> bool:
        return bool(self._sent and not self._sent.taken)

    @property
    def is_certain(self) -> bool:
        """No order can still arrive that makes the base longer than `held` says."""
        return bool(self._sent and self._sent.taken)

    def last_allowed(self, held: Held, route: Route) -> int:
        """The last waypoint that is released and not recalled. A lane that it is on is kept."""
        last = route.waypoints[0].sequence + route.released - 1
        return min(last, max(last - route.recalled, held.first + self._keeps_first_lane))

    def has_given_up(self, state: State) -> bool:
        return bool(state.order_id) and state.order_id == self._given_up

    def try_again_now(self) -> None:
        if self._sent:
            self._sent.time = -math.inf

    def hear(self, state: State, layout: Layout) -> None:
        held, sent, last, self._last = held_order(state), self._sent, self._last, state
        if sent and last and (last.order_id, last.update_id) != (state.order_id, state.update_id):
            sent.tries = 1  # it is slow, and what it rejects are updates that overlapped
        if sent and state.order_id == sent.order.id and state.update_id >= sent.order.update_id:
            sent.taken = True
        if sent and not sent.taken and sent.tries >= REFUSED_AFTER and state.rejection:
            self.refusal = f"rejects its order, {state.rejection}"
        stood_at = last.pose.position if last and last.pose and not last.driving else None
        if held and not self.has_given_up(state) and self._has_ended(held, state, stood_at, layout):
            self._given_up = state.order_id
        self.held = None if self.has_given_up(state) else held

    def must_cancel(
        self, route: Route | None, state: State, here: AgvState, layout: Layout
    ) -> bool:
        """A vehicle takes no new order while it has nodes of another, even unreleased ones."""
        if (held := self.held) and route and held.route_id == route.id:
            # Nothing else takes back a base. Without a pose, nobody would know where it stopped.
            last = max(self.last_allowed(held, route), held.waypoint(held.reached) + 1)
            if route.recalled and state.pose and held.waypoint(held.base_end) > last:
                self._give_up(state)
            return self.held is None
        if not state.nodes:
            return False
        if self.has_given_up(state):
            return True
        return bool(route and self._can_start(route, state, here, layout))

    def next_order(
        self, route: Route, state: State, here: AgvState, layout: Layout, most: int, now: float
    ) -> Order | None:
        """What to send now, if anything. `most` limits its nodes, unless it is 0."""
        held, sent = self.held, self._sent
        waited = RESEND_SECONDS[min(sent.tries, len(RESEND_SECONDS)) - 1] if sent else 0.0
        if sent and not sent.taken and now < sent.time + waited:
            return None
        if sent and not held and self.refusal and now < sent.time + RESEND_SECONDS[-1]:
            return None
        if held and held.route_id == route.id:
            order = self._update(held, route, state, layout, most)
        elif not state.nodes and self._can_start(route, state, here, layout):
            order = self._opening(route, here, layout)
        else:
            order = None
        if order:
            self._sent = _Sent(order, now, sent.tries + 1 if sent and not sent.taken else 1)
        return order

    def _give_up(self, state: State) -> None:
        self._given_up, self.held = state.order_id, None

    def _has_ended(self, held: Held, state: State, stood_at: Point | None, layout: Layout) -> bool:
        """Vehicles do not say when they drop an order, so this goes by the signs."""
        sent = self._sent if self._sent and self._sent.order.id == state.order_id else None
        if not state.takes_commands:
            return True
        if sent and sent.taken and held.base_end.sequence_id < _base_end(sent.order).sequence_id:
            return True
        if state.driving:
            return False
        if state.base:
            return held.reached not in state.nodes and is_off_base(
                held, state, stood_at, layout, self._tolerance
            )
        if sent and not sent.taken:  # it may want a new order, where the standard allows an update
            return sent.tries > REFUSED_AFTER and bool(state.rejection)
        spots = layout.position(held.reached.id), not held.reached.sequence_id and self._opened_at
        gaps = [math.dist(spot, state.pose.position) for spot in spots if spot and state.pose]
        gap = min(gaps, default=0.0)
        if held.reached.sequence_id:
            self._misses = self._misses + 1 if gap > self._tolerance else 0
        if self._misses >= REFUSED_AFTER and gap > self._tolerance:
            self.refusal = f"stops {gap:.2f} m from {held.reached.id!r}: raise position_tolerance"
        return gap > self._tolerance or state.actions > MOST_ACTIONS

    def _can_start(self, route: Route, state: State, here: AgvState, layout: Layout) -> bool:
        way = [waypoint.node for waypoint in route.waypoints[: min(2, route.released)]]
        if state.driving or not way or way[0] not in layout.index:
            return False
        if here.position and layout.position(way[0]):
            return nodes_passed(layout, way, here, self._tolerance) is not None
        return state.last_node.id == way[0]

    def _opening(self, route: Route, here: AgvState, layout: Layout) -> Order:
        """Only the node that it stands on, or has left. If this arrives late, nothing moves."""
        first, sent = route.waypoints[0], self._sent
        name = new_order_id(route.id, first.sequence)
        is_repeat = sent and sent.order.id.rpartition(":")[0] == name.rpartition(":")[0]
        if sent and is_repeat and not sent.taken and not sent.order.update_id:
            return sent.order
        spot, self._opened_at = layout.position(first.node), here.position
        gap = math.dist(spot, here.position) if spot and here.position else 0.0
        node, self.opened_on_lane = OrderNode(first.node, 0, True), gap > self._tolerance
        # Without a pose, it may be on any lane that it was released.
        self._keeps_first_lane = self.opened_on_lane or (not here.position and route.released > 1)
        return Order(name, 0, [node], round(gap + self._tolerance, 3))

    def _update(
        self, held: Held, route: Route, state: State, layout: Layout, most: int
    ) -> Order | None:
        start = held.waypoint(held.base_end) - route.waypoints[0].sequence
        if start < 0 and not state.base:  # the planner saw it drive on without this order
            self._give_up(state)
        if not 0 <= start < len(route.waypoints) or held.reached in state.nodes:
            return None
        last = max(
            held.waypoint(held.base_end), 0 if route.halt else self.last_allowed(held, route)
        )
        nodes = [
            OrderNode(each.node, 2 * (each.sequence - held.first), each.sequence <= last)
            for each in route.waypoints[start:]
        ][: max(2, most) if most else None]
        lanes = ((source.id, target.id) for source, target in pairwise(nodes))
        if nodes[0] != held.base_end or not all(lane in layout.lane_between for lane in lanes):
            return None
        order = Order(state.order_id, state.update_id + 1, nodes)
        if not (sent := self._sent) or sent.order.id != order.id:
            return order
        if sent.taken and _outcome(sent.order) == _outcome(order):
            if self._misses < REFUSED_AFTER:
                self.refusal = ""
            return None
        if not sent.taken and sent.order.nodes == nodes:
            return sent.order
        # A higher number makes the vehicle refuse the last update, should that still arrive.
        number = max(state.update_id, sent.order.update_id) + 1
        return Order(order.id, number, nodes, sent.order.reach)


def _base_end(order: Order) -> OrderNode:
    return [node for node in order.nodes if node.released][-1]


def _outcome(order: Order) -> list[OrderNode]:
    return [_base_end(order), *(node for node in order.nodes if not node.released)]
