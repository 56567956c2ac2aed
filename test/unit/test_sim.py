import pytest

from mapf_local_ros import Agv, Lane, Layout, Node
from mapf_local_ros.execution.routes import Route, Waypoint
from mapf_local_ros.sim.fleet import Fleet
from mapf_local_ros.sim.vehicle import Vehicle
from support.problems import layout_of, problem_of

CROSSING = Layout(
    [Node("W", (-5, 0)), Node("E", (5, 0)), Node("S", (0, -5)), Node("N", (0, 5))],
    [Lane("W", "E"), Lane("S", "N")],
)


def route(nodes, released=None, version=1, name="r"):
    waypoints = tuple(Waypoint(number, node, 0, 0) for number, node in enumerate(nodes))
    return Route("", name, version, waypoints, released or len(nodes))


def test_a_vehicle_stops_at_its_last_release_and_ignores_what_is_old():
    vehicle = Vehicle(layout_of("A>B>C>D"), Agv("a", "A"))
    vehicle.accept(route("ABCD", released=2, version=2))
    vehicle.accept(route("ABCD", version=1))
    vehicle.accept(route("CD", name="begins elsewhere"))
    vehicle.drive(99)
    assert (vehicle.state.node, vehicle.state.waypoint, vehicle.state.driving) == ("B", 1, False)


def test_a_vehicle_moves_continuously_at_its_speed():
    vehicle = Vehicle(CROSSING, Agv("a", "W", max_speed=2))
    vehicle.accept(route("WE"))
    vehicle.drive(1.5)
    assert vehicle.position == pytest.approx((-2, 0))


@pytest.mark.parametrize("paths", ["AB BA", "AB B", "AB CB"])
def test_contact_on_a_node_or_a_lane_needs_no_positions(paths):
    problem = problem_of("A-B-C", " ".join(path[0] for path in paths.split()))
    fleet = Fleet(problem.layout, problem.agvs)
    for vehicle, path in zip(fleet.vehicles.values(), paths.split(), strict=True):
        vehicle.accept(route(path))
    fleet.run(2)
    assert len(fleet.contacts) == 1


@pytest.mark.parametrize(("footprint", "contacts"), [(0.5, 1), (0, 0)])
def test_contact_where_lanes_cross_is_found_from_positions(footprint, contacts):
    fleet = Fleet(CROSSING, [Agv("w", "W"), Agv("s", "S")], footprint)
    fleet.vehicles["w"].accept(route("WE"))
    fleet.vehicles["s"].accept(route("SN"))
    fleet.run(10)
    assert len(fleet.contacts) == contacts
    assert fleet.nearest < 0.1
