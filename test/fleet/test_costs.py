"""An event costs in proportion to what it changes. These count work, and do not time it."""

from dataclasses import replace
from itertools import pairwise

import pytest

from mapf_local_ros import Goal, Lane, Layout, Node, Status
from mapf_local_ros.fleet.coordinator import Coordinator
from mapf_local_ros.fleet.supervision import Supervision
from mapf_local_ros.model.motion import Body
from mapf_local_ros.model.routes import AgvState
from mapf_local_ros.model.timed import Replay, TimedPlan
from mapf_local_ros.traffic.dependency_graph import SLICE
from mapf_local_ros.traffic.scheduler import Scheduler
from mapf_local_ros.traffic.settings import TrafficSettings

ROWS, LENGTH = 100, 40


@pytest.fixture
def fleet():
    """Each row has a leader and an AGV behind it, and both are released as far as they can be."""
    nodes = [Node(f"{row}/{at}") for row in range(ROWS) for at in range(LENGTH)]
    lanes = [
        Lane(f"{row}/{at}", f"{row}/{at + 1}") for row in range(ROWS) for at in range(LENGTH - 1)
    ]
    settings = TrafficSettings(release_ahead=1.5, rolling_fleet=3 * ROWS)
    coordinator, moves, served = Coordinator("c", settings), [], {}
    coordinator.set_layout(Layout(nodes, lanes))
    graph, agvs = coordinator.site.roadmap.graph(Body()), []
    for row in range(ROWS):
        for agv, start in (f"leader{row}", 1), (f"second{row}", 0):
            way = [f"{row}/{at}" for at in range(start, start + LENGTH - 1)]
            coordinator.report(AgvState(agv, way[0]), 0)
            coordinator.add_goal(Goal(agv, agv, way[-1]))
            moves += [graph.move(graph.stance(here), there) for here, there in pairwise(way)]
            agvs += [agv] * len(way[1:])
            served[agv] = [len(way) - 1]
    request = coordinator.request_plan(0)
    coordinator.accept(request, request.graph_of(TimedPlan(agvs, moves, served)), 0)
    return coordinator, {route.agv: route for route in coordinator.update(0)}


def count_calls(monkeypatch, owner, name):
    calls, method = [], getattr(owner, name)
    monkeypatch.setattr(owner, name, lambda *given: calls.append(given) or method(*given))
    return calls


def arrival(routes, row):
    return AgvState(f"leader{row}", f"{row}/2", routes[f"leader{row}"].id, 1, driving=True)


def test_a_state_leads_to_a_look_at_its_agv_and_at_those_that_wait_for_it(fleet, monkeypatch):
    (coordinator, routes), looks = fleet, count_calls(monkeypatch, Supervision, "_review")
    releases = count_calls(monkeypatch, Scheduler, "release")
    coordinator.report(arrival(routes, 7), 0.01)
    sent = {route.agv: route.released for route in coordinator.update(0.01)}
    assert {vehicle.agv for _, vehicle, _ in looks} == {"leader7"}
    assert {track.agv for _, track, _, _ in releases} == {"leader7", "second7"}
    assert (sent["leader7"] > 2, sent["second7"]) == (True, 2)


def test_releases_go_on_while_a_failure_is_worked_through_in_slices(fleet, monkeypatch):
    (coordinator, routes), moves = fleet, count_calls(monkeypatch, Replay, "move")
    coordinator.report(replace(arrival(routes, ROWS - 1), failed=True), 0.01)
    coordinator.report(arrival(routes, 0), 0.01)
    sent = {route.agv: route.released for route in coordinator.update(0.01, lambda: False)}
    assert sent["second0"] == 2
    assert 0 < len(moves) <= 2 * SLICE
    for _ in range(1000):
        coordinator.update(0.01, lambda: False)
    blocked = {
        news.goal.id for news in coordinator.take_statuses() if news.status is Status.BLOCKED
    }
    assert blocked == {f"leader{ROWS - 1}", f"second{ROWS - 1}"}


def test_a_request_in_slices_allows_for_what_is_released_meanwhile(fleet):
    coordinator, routes = fleet
    coordinator.add_goal(Goal("more", "leader0", f"0/{LENGTH - 1}"))
    route, turns = routes["leader0"], 0
    while not (request := coordinator.request_plan(0, lambda: False)):
        if not (turns := turns + 1) % 50:
            at = route.waypoints[1]
            coordinator.report(AgvState("leader0", at.node, route.id, at.sequence, True), 0)
            route = {each.agv: each for each in coordinator.update(0)}["leader0"]
    assert (
        request.entries["leader0"].itinerary.start.move.source
        == route.waypoints[route.released - 1].node
    )
    assert coordinator.accept(request, request.graph_of(request.rest), 0)


def test_asking_for_a_plan_and_taking_it_do_not_walk_the_plan(fleet, monkeypatch):
    (coordinator, _), moves = fleet, count_calls(monkeypatch, Replay, "move")
    coordinator.add_goal(Goal("more", "leader0", f"0/{LENGTH - 1}"))
    assert not coordinator.request_plan(0, lambda: False)
    request = coordinator.request_plan(0)
    assert len(moves) <= 2 * ROWS * 3
    graph = request.graph_of(request.rest)
    moves.clear()
    assert coordinator.accept(request, graph, 0)
    coordinator.update(0)
    assert (len(graph.order) > ROWS * LENGTH, moves) == (True, [])
