"""Layouts on which size matters, and judges of it that share no code with the product."""

import itertools
import math

from mapf_local_ros import Agv, Layout, Node, Zone
from support.problems import strong_layout

FOOTPRINT = 0.8


def tight_layout(rng, size):
    graph, side = strong_layout(rng, size), rng.choice([8, 14])
    nodes = [Node(node.id, (rng.uniform(0, side), rng.uniform(0, side))) for node in graph.nodes]
    members = rng.sample([*graph.index], rng.choice([0, 2])), rng.sample([*graph.lane_between], 2)
    return Layout(nodes, graph.lanes, [Zone("z", *map(tuple, members))][: rng.randint(0, 1)])


def distance(layout, one, other):
    """Between two moves or waits, by a fine walk along the first."""
    (a, b), (c, d) = ([complex(*layout.position(end)) for end in ends] for ends in (one, other))

    def from_other(point):
        share = ((point - c) / (d - c)).real if c != d else 0
        return abs(point - c - min(1, max(0, share)) * (d - c))

    return min(from_other(a + (b - a) * part / 400) for part in range(401 if a != b else 1))


def in_zone(zone, source, target):
    on_lane = (source, target) in zone.lanes or (target, source) in zone.lanes
    return on_lane or source in zone.nodes or target in zone.nodes


def may_move(layout, move, others):
    return all(
        distance(layout, (node, node), move) >= FOOTPRINT
        and not any(in_zone(zone, *move) and node in zone.nodes for zone in layout.zones)
        for node in others
    )


def fleet_that_fits(rng, layout, most):
    def draw():
        nodes = []
        for node in rng.sample([*layout.index], len(layout.nodes)):
            nodes += [node] if may_move(layout, (node, node), nodes) else []
        return nodes[:most]

    return [
        Agv(f"a{number}", *trip) for number, trip in enumerate(zip(draw(), draw(), strict=False))
    ]


def is_solvable(layout, agvs):
    queue = [tuple(agv.start for agv in agvs)]
    seen = set(queue)
    for nodes in queue:
        for source, target in layout.lane_between:
            after = tuple(target if node == source else node for node in nodes)
            if after not in seen and may_move(layout, (source, target), set(nodes) - {source}):
                seen.add(after)
                queue.append(after)
    return tuple(agv.goal for agv in agvs) in seen


def _stretches(visits):
    """When an AGV stands where, and drives where."""
    for visit, following in itertools.zip_longest(visits, visits[1:]):
        yield visit.arrive, math.inf if visit.depart is None else visit.depart, (visit.node,) * 2
        if following:
            yield visit.depart, following.arrive, (visit.node, following.node)


def _at_one_time(schedule):
    for visits, others in itertools.combinations(schedule.values(), 2):
        for one, other in itertools.product(_stretches(visits), _stretches(others)):
            if max(one[0], other[0]) < min(one[1], other[1]) - 1e-9:
                yield one[2], other[2]


def assert_zones_kept(layout, schedule):
    for one, other in _at_one_time(schedule):
        assert not any(in_zone(zone, *one) and in_zone(zone, *other) for zone in layout.zones)


def assert_footprint_kept(layout, schedule):
    """Whole lanes are compared, so this holds wherever on them a delay leaves the AGVs."""
    for one, other in _at_one_time(schedule):
        assert distance(layout, one, other) >= FOOTPRINT
