import random

import pytest

from mapf_local_ros import (
    Agv,
    InfeasibleError,
    InvalidPlanError,
    Lane,
    Layout,
    Node,
    Plan,
    SearchOptions,
    Stop,
    improve,
    solve,
    verify,
)
from mapf_local_ros.model.budget import MILLISECOND, Budget
from mapf_local_ros.model.geometry import Geometry
from mapf_local_ros.model.motion import Body
from mapf_local_ros.model.timed import TimedPlan
from mapf_local_ros.model.verifier import verify_timed
from mapf_local_ros.planning.timed.search import shorten_timed
from support.problems import (
    itineraries,
    layout_of,
    plan_from,
    problem_of,
    random_problem,
    strong_layout,
)
from support.running import drawn, on_a_circle

AS_IS = SearchOptions(improve="none")
IN_SECONDS = SearchOptions(objective="time", work_limit=0.02)


def times(visits):
    return [(visit.node, visit.arrive, visit.depart) for visit in visits]


def test_schedules_use_lengths_speed_limits_speeds_and_the_visit_order():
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


@pytest.mark.parametrize(("speed", "path", "seconds"), [(2, "ABCD", 3), (0.2, "AD", 20)])
def test_the_quickest_way_depends_on_lengths_limits_and_the_agvs_speed(speed, path, seconds):
    lanes = [Lane("A", "D", 4, max_speed=0.25), *(Lane(*ends, 2) for ends in ("AB", "BC", "CD"))]
    layout = Layout(map(Node, "ABCD"), lanes)
    solution = solve(layout, [Agv("a", "A", "D", speed)], IN_SECONDS)
    assert ("".join(solution.paths["a"]), solution.duration) == (path, seconds)
    assert (solution.stopped_by, solution.lower_bound) == (Stop.OPTIMAL, 1)


def test_the_fast_agv_goes_first_where_it_could_not_overtake():
    layout = layout_of("F>A S>R>A>B>Y B>C>D>E>X")
    agvs = [Agv("slow", "F", "Y", 0.5), Agv("fast", "S", "X", 1)]
    by_steps = improve(layout, Plan({"slow": "FABY", "fast": "SRABCDEX"}), AS_IS, agvs=agvs)
    assert (by_steps.makespan, by_steps.duration) == (7, 11)
    assert improve(layout, by_steps, IN_SECONDS, agvs=agvs).duration == 9


@pytest.mark.parametrize("seed", range(40))
def test_the_objective_time_never_gives_a_later_plan_and_repeats_exactly(seed):
    rng = random.Random(seed)
    layout, rotation = on_a_circle(rng, strong_layout(rng, 12)), seed % 2 == 0
    problem = random_problem(rng, layout, 4, rotation, no_goal=0.2)
    try:
        first = solve(layout, problem.agvs, AS_IS, initial="rule", allow_rotation=rotation)
    except InfeasibleError:
        first = solve(layout, [Agv(agv.id, agv.start) for agv in problem.agvs], AS_IS)
    keywords = {"agvs": first.problem.agvs, "allow_rotation": rotation}
    better, again = (improve(layout, first, IN_SECONDS, **keywords) for _ in range(2))
    verify(layout, better, **keywords)
    assert better.duration <= better.initial_duration == first.duration
    assert better.paths == again.paths


def test_the_objective_time_keeps_a_rotation_that_nothing_can_replace():
    problem = problem_of("A>B>C>A", "AB BC CA")
    assert solve(problem.layout, problem.agvs, IN_SECONDS, allow_rotation=True).makespan == 1


def shortened(problem, *plans):
    timed = shorten_timed(problem, plans or [TimedPlan()], Budget(work=50 * MILLISECOND), 500, 0)
    verify_timed(problem, timed.plan)
    return timed


def test_an_agv_drives_round_one_that_dwells_for_long():
    layout = layout_of("A>B>C A>X>Y>Z>C B-W")
    for dwell, way in (0.5, "BC"), (60, "XYZC"):
        plan = shortened(itineraries(layout, a="AC", b=("B", {"B": dwell, "W": 0}))).plan
        assert "".join(move.target for agv, move in plan.steps() if agv == "a") == way


def test_a_stop_that_is_due_is_not_put_off_for_a_better_whole():
    layout = layout_of("A>J B>J>K>L K>M>N>O>P")
    for due, first in (99, "b"), (3, "a"):
        problem = itineraries(layout, a=("A", "L", {"due": due}), b="BP")
        assert shortened(problem).plan.agvs[0] == first


def test_an_agv_makes_way_where_it_can_come_back_from():
    layout = layout_of("A-B-C B>T B-X-Y A-Z")
    problem = itineraries(layout, a="AC", idle="B")
    assert dict(shortened(problem).plan.steps())["idle"].target == "X"


CROSSING = drawn(".N.. WXYE .S..", "W>E N>S X>Y")


def test_places_are_near_where_a_lane_passes_a_node_or_crosses_another():
    near = Geometry(drawn(".N.. W..E .S.P", "W>E N>S E>P"), 0.5).near
    assert near == {("W", "E"): (("N", "S"),), ("N", "S"): (("W", "E"),)}
    assert set(Geometry(CROSSING, 0.5).near["X"]) == {("W", "E"), ("N", "S")}
    assert ("N", "S") not in Geometry(CROSSING, 2).near["Y"]
    assert ("N", "S") in Geometry(CROSSING, 2.01).near["Y"]
    assert Geometry(CROSSING, 0).near == {}


def test_levels_are_apart_but_for_a_lift():
    nodes = [Node("A", (0, 0), "0"), Node("B", (4, 0), "0"), Node("U", (2, 0), "1")]
    assert Geometry(Layout(nodes, [Lane("A", "B")]), 1).near == {}
    assert Geometry(Layout(nodes, [Lane("B", "U")]), 3).near["A"] == (("B", "U"),)


@pytest.mark.parametrize(
    ("moves", "served", "cause"),
    [
        (["wWE"], {}, "AGV 'x' on 'X' is in the way from 'W' to 'E'"),
        (["wNS"], {}, "is not on 'N'"),
        (["xXW"], {}, "no open lane"),
        (["xXY"], {"x": [0]}, "is not on its next stop"),
        (["xXY"], {"x": [1, 1]}, "is not on its next stop"),
    ],
)
def test_a_plan_in_seconds_is_verified(moves, served, cause):
    problem = itineraries(CROSSING, 0.5, w="W", x="XY")
    graph = problem.roadmap.graph(Body())
    made = [graph.move(graph.stance(source), target) for _, source, target in moves]
    with pytest.raises(InvalidPlanError, match=cause):
        verify_timed(problem, TimedPlan([agv for agv, *_ in moves], made, served))
