"""Contact between bodies."""

import cmath
import math
import random
from itertools import combinations

import pytest
import shapely
from shapely import affinity

from mapf_local_ros import Lane, Layout, Node, Scenario, ScenarioAgv, VehicleType
from mapf_local_ros.model.outline import Outline
from mapf_local_ros.model.routes import Route, Waypoint
from mapf_local_ros.sim.floor import Floor
from support.running import agv

TRUCK = VehicleType("truck", 2, 1, turn_rate=1)


def shape(outline):
    x, y = outline.centre.real, outline.centre.imag
    if outline.radius:
        return shapely.Point(x, y).buffer(outline.radius, quad_segs=64)
    along, across = outline.length / 2, outline.width / 2
    box = shapely.box(x - along, y - across, x + along, y + across)
    return affinity.rotate(box, outline.heading, use_radians=True)


def test_outlines_touch_where_their_shapes_do():
    rng = random.Random(0)
    for _ in range(500):
        centre = cmath.rect(rng.uniform(0, 2), rng.uniform(0, 7))
        one = Outline(0j, rng.uniform(-9, 9), 2, 1)
        other = rng.choice(
            [Outline(centre, rng.uniform(0, 7), 1, 0.7), Outline(centre, radius=0.5)]
        )
        if abs(one.gap(other)) > 0.002:
            assert one.touches(other) == other.touches(one) == shape(one).intersects(shape(other))


def watched(beside, way, other, level="", footprint=0.0):
    """A truck sets out from A, on the x axis. The other stands on P."""
    nodes = [Node("A", (0, 0), "ground"), Node("B", (20, 0), "ground"), Node("P", beside, level)]
    layout = Layout(nodes, [Lane("A", "B")], vehicle_types=[TRUCK])
    agvs = [agv("A", type="truck", heading=0), agv("P", type=other, heading=0)]
    floor = Floor(layout, Scenario(agvs, footprint=footprint))
    floor.deliver(Route("a", "r", 1, (Waypoint(0, "A", 0, 0), way), 2))
    floor.run_until(30)
    return floor.watch


@pytest.mark.parametrize(
    ("other", "footprint", "y", "count"),
    [
        ("truck", 5, 0.9995, 0),
        ("truck", 0, 0.998, 1),
        ("", 0.8, 0.91, 0),
        ("", 0.8, 0.89, 1),
        ("", 0, 0.51, 0),
        ("", 0, 0.49, 1),
    ],
)
def test_a_passing_body_touches_only_what_it_overlaps(other, footprint, y, count):
    watch = watched((10, y), Waypoint(1, "B", 0, 0), other, footprint=footprint)
    assert (len(watch.contacts), watch.nearest) == (count, pytest.approx(y, abs=0.01))


@pytest.mark.parametrize(
    ("y", "level", "count"), [(1.61, "", 1), (1.61, "ground", 1), (1.61, "up", 0), (1.62, "", 0)]
)
def test_a_turn_on_the_spot_sweeps_what_is_on_its_level(y, level, count):
    half_turn = Waypoint(1, "A", 0, 0, heading=math.pi, turn=math.pi)
    assert len(watched((0, y), half_turn, "truck", level).contacts) == count


def test_no_pair_of_a_crowd_is_overlooked():
    rng, names = random.Random(1), [str(number) for number in range(40)]
    spots = {name + end: (rng.uniform(0, 30), rng.uniform(0, 30)) for name in names for end in "ab"}
    layout = Layout(
        [Node(*spot) for spot in spots.items()], [Lane(name + "a", name + "b") for name in names]
    )
    floor = Floor(layout, Scenario([ScenarioAgv(name, name + "a") for name in names], footprint=1))
    for name in names:
        way = Waypoint(0, name + "a", 0, 0), Waypoint(1, name + "b", 0, 0)
        floor.deliver(Route(name, "r", 1, way, 2))
    close = set()
    for tick in range(100):
        floor.run_until(tick * 0.3)
        for one, other in combinations(floor.vehicles.values(), 2):
            if math.dist(one.position, other.position) < 0.9:
                close.add(frozenset((one.agv.id, other.agv.id)))
    assert len(close) > 10
    assert close <= floor.watch.contacts.keys()


@pytest.mark.parametrize("x", [3.01, 3.04, 3.07])
def test_a_brief_overlap_between_two_ticks_is_found(x):
    """One comes 1 cm too close, and turns back at once."""
    nodes = [Node("A", (0, 0)), Node("B", (x, 0)), Node("P", (x + 0.49, 0))]
    layout = Layout(nodes, [Lane("A", "B"), Lane("B", "A")])
    floor = Floor(layout, Scenario([agv("A"), agv("P")], footprint=0.5))
    way = tuple(Waypoint(at, node, 0, 0) for at, node in enumerate("ABA"))
    floor.deliver(Route("a", "r", 1, way, 3))
    for tick in range(40):
        floor.run_until(tick / 10)
    assert len(floor.watch.contacts) == 1
