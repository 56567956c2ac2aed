import random

import pytest

from mapf_local_ros import (
    Agv,
    InfeasibleError,
    Lane,
    Layout,
    Node,
    Plan,
    SearchOptions,
    improve,
    solve,
)
from mapf_local_ros.execution.coordinator import Coordinator
from mapf_local_ros.execution.goals import Goal, Status
from mapf_local_ros.execution.routes import AgvState
from mapf_local_ros.model.errors import InvalidPlanError
from mapf_local_ros.sim.fleet import Fleet
from mapf_local_ros.sim.vehicle import Vehicle
from support.problems import layout_of, plan_from, problem_of, random_problem, strong_layout

AS_IS = SearchOptions(improve="none")


class Floor:
    """A coordinator and simulated vehicles, in virtual time."""

    def __init__(self, problem, delay=0.0):
        self.fleet = Fleet(problem.layout, problem.agvs, delay=delay)
        self.coordinator = Coordinator("test")
        self.coordinator.set_layout(problem.layout)
        self.coordinator.update(0)
        self.statuses = {}
        self.routes = {}
        for agv in problem.agvs:
            if agv.goal:
                self.coordinator.add_goal(Goal(agv.id, agv.id, agv.goal))

    def answer(self, request):
        try:
            plan = solve(request.problem.layout, request.problem.agvs, AS_IS, initial="rule")
            self.coordinator.accept(request, plan)
        except InfeasibleError as error:
            self.coordinator.refuse(request, str(error))

    def exchange(self):
        for route in self.coordinator.update(self.fleet.time):
            self.routes[route.agv] = route
            if route.agv in self.fleet.vehicles:
                self.fleet.vehicles[route.agv].accept(route)
        self.statuses |= {news.goal.id: news for news in self.coordinator.take_statuses()}

    def run(self, seconds):
        for _ in range(round(seconds * 2)):
            for vehicle in self.fleet.vehicles.values():
                self.coordinator.report(vehicle.state, self.fleet.time)
            if request := self.coordinator.request_plan():
                self.answer(request)
            self.exchange()
            self.fleet.run(0.5)
        assert not self.fleet.contacts

    def status(self, goal):
        return self.statuses[goal].status

    def released(self, agv):
        route = self.routes[agv]
        return "".join(waypoint.node for waypoint in route.waypoints[: route.released])


def times(visits):
    return [(visit.node, visit.arrive, visit.depart) for visit in visits]


def test_forecasts_use_lengths_speed_limits_speeds_and_the_visit_order():
    nodes = [Node("A", (0, 0)), Node("B", (3, 4)), Node("C", (3, 10))]
    layout = Layout(nodes, [Lane("A", "B"), Lane("B", "C", length=8, max_speed=0.5)])
    agvs = [Agv("a", "A", "B", max_speed=2), Agv("b", "B", "C")]
    schedule = improve(layout, plan_from("AB BC"), AS_IS, agvs=agvs).schedule
    assert times(schedule["b"]) == [("B", 0, 0), ("C", 16, None)]
    assert times(schedule["a"]) == [("A", 0, 16), ("B", 18.5, None)]


def test_a_rotation_sets_off_together():
    layout = layout_of("A>B>C>A D>C")
    schedule = improve(layout, plan_from("AAB BBC DCA"), AS_IS, allow_rotation=True).schedule
    assert [visits[-2].depart for visits in schedule.values()] == [1, 1, 1]


@pytest.mark.parametrize("seed", range(60))
def test_no_contact_or_deadlock_under_stalls_new_goals_and_a_bad_network(seed):
    rng = random.Random(seed)
    layout = strong_layout(rng, rng.randint(8, 16))
    floor = Floor(random_problem(rng, layout, rng.randint(2, 5), False, no_goal=0.2), delay=3)
    coordinator, vehicles = floor.coordinator, floor.fleet.vehicles
    sent = []
    for tick in range(300):
        now = floor.fleet.time
        if tick % 40 == 0:
            goal = Goal(f"later{tick}", rng.choice([*vehicles]), rng.choice(layout.nodes).id)
            coordinator.add_goal(goal)
        # States are lost, repeated and late, once each AGV has been heard.
        sent += [vehicle.state for vehicle in vehicles.values()]
        for state in sent if tick == 0 else rng.choices(sent[-20:], k=3):
            coordinator.report(state, now)
        coordinator.request_plan()
        if coordinator.request and rng.random() < 0.3:
            floor.answer(coordinator.request)
        floor.exchange()
        for vehicle in vehicles.values():
            vehicle.drive(rng.choice([0, 0, 0, 0.2, 2]))
        floor.fleet.run(0.01)
    if coordinator.request:
        floor.answer(coordinator.request)
    for _ in range(500):
        floor.run(5)
        if all(news.status in (Status.REACHED, Status.FAILED) for news in floor.statuses.values()):
            break
    for news in floor.statuses.values():
        if news.status is Status.REACHED:
            assert news.goal.node in vehicles[news.goal.agv].visited
        else:
            assert (news.status, news.message[:14]) == (Status.FAILED, "no plan exists")


def test_a_node_is_released_only_once_its_last_visitor_has_reached_the_next():
    floor = Floor(problem_of("A>B>C>D>E>F>G", "AE BG"))
    floor.run(0.5)
    assert (floor.released("a"), floor.released("b")) == ("A", "BCDE")
    floor.run(1.5)
    assert (floor.released("a"), floor.released("b")) == ("AB", "CDEF")


def test_an_agv_off_its_route_halts_releases_until_it_has_settled():
    floor = Floor(problem_of("A>B>C>D>E>F>G X-Y", "AG X"))
    floor.run(0.5)
    del floor.fleet.vehicles["x"]
    floor.coordinator.report(AgvState("x", "Y", driving=True), 0)
    floor.run(10)
    assert floor.fleet.vehicles["a"].state.node == "D"
    assert "off its released route" in floor.coordinator.doubts["x"]
    for now in (10, 12):
        floor.coordinator.report(AgvState("x", "Y"), now)
    floor.run(10)
    assert "yet to take its new route" in floor.coordinator.doubts["x"]
    floor.coordinator.report(AgvState("x", "Y", floor.routes["x"].id), 22)
    floor.run(10)
    assert (floor.status("a"), floor.released("x")) == (Status.REACHED, "Y")


def test_progress_beyond_the_release_is_not_believed():
    floor = Floor(problem_of("A>B>C>D>E>F>G", "AG"))
    floor.run(0.5)
    floor.coordinator.report(AgvState("a", "G", floor.routes["a"].id, 6), 1)
    floor.exchange()
    assert (floor.status("a"), floor.released("a")) == (Status.ACTIVE, "ABCD")
    assert floor.coordinator.doubts


@pytest.mark.parametrize(("node", "doubt"), [("B", "AGV 'a' holds"), ("Z", "not in the layout")])
def test_a_newcomer_that_cannot_be_placed_is_a_doubt(node, doubt):
    floor = Floor(problem_of("A>B>C", "AC"))
    floor.run(0.5)
    floor.coordinator.report(AgvState("new", node), 1)
    assert doubt in floor.coordinator.doubts["new"]


def test_a_newcomer_on_a_planned_route_is_planned_round():
    problem = problem_of("A>B>C>D>E>F>G F-X", "AG F")
    floor = Floor(problem)
    late = floor.fleet.vehicles.pop("f")
    floor.run(0.5)
    floor.fleet.vehicles["f"] = late
    floor.run(15)
    assert (floor.status("a"), late.state.node) == (Status.REACHED, "X")


def test_impossible_goals_fail_with_a_reason_and_the_others_are_served():
    floor = Floor(problem_of("A-B-C-D-E X>Y", "AD B Y"))
    floor.coordinator.add_goal(Goal("pass", "b", "A"))
    floor.coordinator.add_goal(Goal("typo", "y", "Q"))
    floor.coordinator.add_goal(Goal("back", "y", "X"))
    floor.coordinator.add_goal(Goal("ghost", "nobody", "A"))
    floor.run(15)
    assert floor.status("a") is Status.REACHED
    for goal, cause in ("pass", "corridor"), ("typo", "no node 'Q'"), ("back", "no open lanes"):
        assert floor.status(goal) is Status.FAILED
        assert cause in floor.statuses[goal].message
    assert floor.status("ghost") is Status.QUEUED


def test_two_agvs_take_turns_at_one_station_and_a_repeated_goal_is_done_once():
    floor = Floor(problem_of("A-B-C B-D", "AD CD"))
    floor.run(15)
    assert floor.status("a") is floor.status("c") is Status.REACHED
    floor.coordinator.add_goal(Goal("a", "a", "D"))
    floor.run(15)
    assert floor.fleet.vehicles["c"].state.node == "D"


def test_an_invalid_or_overtaken_plan_is_never_driven():
    floor = Floor(problem_of("A>B>C X", "AC"))
    coordinator = floor.coordinator
    coordinator.report(AgvState("a", "A"), 0)
    request = coordinator.request_plan()
    with pytest.raises(InvalidPlanError):
        coordinator.accept(request, Plan({"a": ["A", "C"]}))
    coordinator.report(AgvState("late", "B"), 0)
    assert not coordinator.accept(request, plan_from("ABC"))
    floor.exchange()
    assert floor.released("a") == "A"


def test_a_new_layout_waits_for_what_is_released():
    floor = Floor(problem_of("A>B>C>D>E>G D>X>G", "AG"))
    floor.run(0.5)
    floor.coordinator.set_layout(layout_of("A>B>C>D>X>G E"))
    floor.run(15)
    assert floor.fleet.vehicles["a"].visited == set("ABCDXG")
    assert floor.status("a") is Status.REACHED


def test_an_agv_that_is_pushed_back_is_not_taken_for_a_late_message():
    floor = Floor(problem_of("A>B>C X>B-Y", "AC X"))
    floor.run(5)
    del floor.fleet.vehicles["a"]
    for now in (5, 7):
        floor.coordinator.report(AgvState("a", "B", floor.routes["a"].id, 1), now)
    floor.coordinator.add_goal(Goal("x", "x", "B"))
    floor.run(5)
    assert (floor.released("a"), floor.released("x")) == ("B", "X")


@pytest.mark.parametrize("new_layout", [False, True])
def test_states_from_before_the_route_never_free_the_node_that_an_agv_is_on(new_layout):
    floor = Floor(problem_of("A>B>C-D X>C", "AC X"))
    floor.run(5)
    silent = floor.fleet.vehicles.pop("a")
    for now in (5, 7):
        floor.coordinator.report(AgvState("a", "A"), now)
    if new_layout:
        floor.coordinator.set_layout(layout_of("A>B>C-D X>C Z"))
    floor.coordinator.add_goal(Goal("x", "x", "C"))
    floor.run(5)
    assert floor.released("x") == "X"
    floor.fleet.vehicles["a"] = silent
    floor.run(15)
    assert (floor.status("x"), silent.state.node) == (Status.REACHED, "D")


@pytest.mark.parametrize("restarts_on", ["B", "X"])
def test_a_vehicle_that_restarts_gets_a_route_from_where_it_is(restarts_on):
    problem = problem_of("A>B>C>D X>C", "AD")
    floor = Floor(problem)
    floor.run(1.5)
    floor.fleet.vehicles["a"] = vehicle = Vehicle(problem.layout, Agv("a", restarts_on))
    vehicle.accept(floor.routes["a"])
    floor.run(10)
    assert (floor.status("a"), vehicle.state.node) == (Status.REACHED, "D")


def test_releases_get_a_turn_between_two_plans():
    floor = Floor(problem_of("A>B X>Y", "AB X"))
    for vehicle in floor.fleet.vehicles.values():
        floor.coordinator.report(vehicle.state, 0)
    request = floor.coordinator.request_plan()
    floor.coordinator.add_goal(Goal("x", "x", "Y"))
    floor.answer(request)
    assert floor.coordinator.request_plan() is None
    floor.exchange()
    assert floor.released("a") == "AB"
    assert floor.coordinator.request_plan()


def test_only_an_agv_that_was_never_on_the_layout_is_forgotten():
    floor = Floor(problem_of("A>B X", "AB X"))
    floor.coordinator.report(AgvState("typo", ""), 0)
    floor.run(9)
    assert floor.status("a") is Status.QUEUED
    floor.run(5)
    assert floor.status("a") is Status.REACHED
    del floor.fleet.vehicles["x"]
    for now in (14, 16, 17):
        floor.coordinator.report(AgvState("x", "lost"), now)
    floor.run(60)
    assert "x" in floor.coordinator.doubts
