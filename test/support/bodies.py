"""Small plants for vehicles with bodies, and judges of them that share no code with the product."""

import cmath
import math
from dataclasses import replace
from functools import cache
from itertools import pairwise, permutations

import shapely

from mapf_local_ros import Lane, Layout, Node, ScenarioAgv, ScenarioGoal, VehicleType
from support.problems import strong_layout

CART = VehicleType("cart", 1.0, 0.7, 1.0, 0.0, 0.5, 1.0)
TRUCK = VehicleType("truck", 2.0, 1.0, 1.0, 0.5, 0.5, 0.5)
GUIDED = replace(CART, id="guided", nodes_only=True)
BEND = 0.3


def with_types(layout, *types, **nodes):
    """`nodes` gives more keys of some, such as X={"no_stop": True}."""
    changed = (replace(node, **nodes.get(node.id, {})) for node in layout.nodes)
    return Layout(
        changed, layout.lanes, layout.zones, layout.stations, types or (CART, TRUCK, GUIDED)
    )


def with_random_types(rng, layout, agvs):
    """On a floor four times the size, where no body blocks a lane that it is not on."""
    nodes = [
        replace(node, position=tuple(4 * each for each in node.position)) for node in layout.nodes
    ]
    types = [replace(each, max_speed=3, acceleration=2) for each in (CART, TRUCK, GUIDED)]
    kinds = [rng.choice(["", "cart", "truck", "guided"]) for _ in agvs]
    agvs = [
        ScenarioAgv(agv.id, agv.start, agv.goals, type=kind) if kind else agv
        for agv, kind in zip(agvs, kinds, strict=True)
    ]
    return Layout(nodes, layout.lanes, vehicle_types=types), agvs


def body(kind, point, heading):
    corners = ((1, 1), (-1, 1), (-1, -1), (1, -1))
    turned = (
        complex(x * kind.length, y * kind.width) * cmath.rect(0.5, heading) for x, y in corners
    )
    return shapely.polygons([(point[0] + each.real, point[1] + each.imag) for each in turned])


def poses(line, heading, turn, backward, step=0.05):
    """Distances, points and headings, all along a turn and then a line."""

    def turning(metres, point, start, angle):
        count = math.ceil(abs(angle) / step) or 1
        return [(metres, point, start + angle * part / count) for part in range(count + 1)]

    found, metres, heading = turning(0.0, line[0], heading, turn), 0.0, heading + turn
    for a, b in pairwise(line):
        facing, length = math.atan2(b[1] - a[1], b[0] - a[0]) + backward * math.pi, math.dist(a, b)
        found += turning(metres, a, heading, math.remainder(facing - heading, math.tau))
        count, heading = math.ceil(length / step), facing
        for share in (part / count for part in range(1, count + 1)):
            point = a[0] + share * (b[0] - a[0]), a[1] + share * (b[1] - a[1])
            found.append((metres + share * length, point, facing))
        metres += length
    return found


def cramped_plant(rng):
    """Nodes close enough to block each other's lanes, some of them no_turn."""
    graph, side = strong_layout(rng, rng.randint(5, 8)), rng.choice([7, 10, 14])
    nodes = [
        Node(node.id, (rng.uniform(0, side), rng.uniform(0, side)), no_turn=rng.random() < 0.1)
        for node in graph.nodes
    ]
    return Layout(nodes, graph.lanes, vehicle_types=(CART, TRUCK))


class Exhaustive:
    """All configurations of a fleet, each AGV a node and a heading. `margin` widens the bodies."""

    def __init__(self, layout, agvs, margin=0.0):
        self.layout, self.margin = layout, margin
        self.kinds = [layout.types[agv.type] for agv in agvs]
        self.start = tuple((agv.start, agv.heading) for agv in agvs)
        self.exits, self.shape = cache(self._exits), cache(self._shape)
        self.blocks, self.after = cache(self._blocks), cache(self._after)

    def _shape(self, kind, stance):
        return body(kind, self.layout.position(stance[0]), stance[1]).buffer(self.margin)

    def _exits(self, kind, stance):
        (node, heading), layout, found = stance, self.layout, {}
        for lane in (lane for lane in layout.lanes if lane.source == node):
            a, b = layout.position(node), layout.position(lane.target)
            for backward in (False, True)[: 1 + bool(kind.reverse_speed)]:
                facing = math.atan2(b[1] - a[1], b[0] - a[0]) + backward * math.pi
                turn = math.remainder(facing - heading, math.tau)
                if abs(turn) <= BEND or not layout.nodes[layout.index[node]].no_turn:
                    shapes = [
                        body(kind, *pose[1:]) for pose in poses([a], heading, turn, False, 0.1)
                    ]
                    lane_swept = shapely.union(body(kind, a, facing), body(kind, b, facing))
                    found[lane.target, facing] = shapely.union_all(
                        [*shapes, lane_swept.convex_hull]
                    )
        return found

    def _blocks(self, kind, stance, end, other_kind, other):
        return self.exits(kind, stance)[end].intersects(self.shape(other_kind, other))

    def _after(self, state):
        fleet = [*zip(self.kinds, state, strict=True)]
        return [
            (*state[:at], end, *state[at + 1 :])
            for at, (kind, stance) in enumerate(fleet)
            for end in self.exits(kind, stance)
            if not any(
                self.blocks(kind, stance, end, *each) for each in fleet[:at] + fleet[at + 1 :]
            )
        ]

    def reachable(self, states):
        queue, seen = [*states], set(states)
        for state in queue:
            new = [each for each in self.after(state) if each not in seen]
            seen.update(new)
            queue += new
        return queue

    def home(self):
        """Configurations that all lead to each other, and among which every AGV can move."""
        before = {}
        for state in self.reachable([self.start]):
            for each in self.after(state):
                before.setdefault(each, []).append(state)
        # Its first headings are its own, so it counts from where every AGV has moved.
        moved = [s for s in before if all(a != b for a, b in zip(s, self.start, strict=True))]
        best = []
        for state in moved[:: max(1, len(moved) // 4)]:
            back, seen = [state], {state}
            for each in back:
                new = [one for one in before.get(each, ()) if one not in seen]
                seen.update(new)
                back += new
            part = [each for each in self.reachable([state]) if each in seen]
            if all(len({each[at][0] for each in part}) > 1 for at in range(len(state))):
                best = max(best, part, key=len)
        return best


def cramped_fleet(rng, count=3, goals=4):
    """With goals that come one at a time, and that can all be served without a step of no return.

    The judge's bodies are a little larger, as the planner's turns are.
    """
    while True:
        layout = cramped_plant(rng)
        starts = rng.sample([*layout.index], count)
        agvs = [
            ScenarioAgv(
                f"a{at}",
                node,
                type=rng.choice(["cart", "cart", "truck"]),
                heading=rng.uniform(-3, 3),
            )
            for at, node in enumerate(starts)
        ]
        judge = Exhaustive(layout, agvs, margin=0.1)
        shapes = [*map(judge.shape, judge.kinds, judge.start)]
        if shapely.union_all(shapes).area < sum(each.area for each in shapes) - 1e-9:
            continue
        if len(home := judge.home()) < 2:
            continue
        wishes = [(rng.randrange(count), rng.choice(home)) for _ in range(goals)]
        for turn, (at, state) in enumerate(wishes):
            goal = ScenarioGoal(state[at][0], at=turn * rng.choice([0, 30]))
            agvs[at] = replace(agvs[at], goals=(*agvs[at].goals, goal))
        return layout, agvs


def trucks_in_an_aisle():
    """They are longer than the lanes, and must change ends to get into their bays."""
    spots = [(x, y) for x in range(20) for y in range(1 if x % 2 else 4)]
    nodes = [Node(f"{x},{y}", (1.5 * x, 1.5 * y)) for x, y in spots]
    pairs = (
        each for each in permutations(nodes, 2) if math.dist(*(n.position for n in each)) == 1.5
    )
    trucks = [
        ScenarioAgv(f"t{x}", f"{x},0", [ScenarioGoal(f"{18 - x},3")], type="truck", heading=0.0)
        for x in range(0, 20, 2)
    ]
    return with_types(Layout(nodes, (Lane(a.id, b.id) for a, b in pairs))), trucks
