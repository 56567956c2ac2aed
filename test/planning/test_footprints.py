"""Footprints and zones are rules of motion for every planner, improver and the verifier."""

import itertools
import math
import random
from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from mapf_local_ros import (
    Agv,
    InfeasibleError,
    InputError,
    InvalidPlanError,
    Layout,
    Node,
    SearchOptions,
    Station,
    Stop,
    UndecidedError,
    Zone,
    check,
    improve,
    solve,
    verify,
)
from mapf_local_ros.model.budget import MILLISECOND, Budget
from mapf_local_ros.model.plan import plan_of, steps_of
from mapf_local_ros.model.problem import Problem
from mapf_local_ros.model.rules import Breach, Rules
from mapf_local_ros.model.verifier import verify_steps
from mapf_local_ros.planning.improve import exact, oracle
from mapf_local_ros.planning.improve.anytime import Anytime
from mapf_local_ros.planning.improve.distances import Distance
from mapf_local_ros.planning.improve.negotiation import NegotiateWindow
from mapf_local_ros.planning.improve.paper import PaperSearch
from mapf_local_ros.planning.improve.unbounded import PaperUnbounded
from support.geometry import (
    FOOTPRINT,
    assert_footprint_kept,
    assert_zones_kept,
    fleet_that_fits,
    is_solvable,
    tight_layout,
)
from support.methods import each_method, gainful_turns, needs_sat
from support.problems import grid_layout, optimum, plan_from, random_problem, random_walk
from support.running import drawn

QUICK = SearchOptions(work_limit=0.05)


def tight_problem(seed):
    rng = random.Random(seed)
    layout = tight_layout(rng, rng.randint(6, 10))
    return rng, Problem(layout, fleet_that_fits(rng, layout, 3), Rules(footprint=FOOTPRINT))


def test_the_compiled_rules_are_the_python_ones():
    verdicts = set()
    for _, problem in map(tight_problem, range(200)):
        layout, before = problem.layout, problem.starts
        for after in itertools.product(*([node, *layout.successors[node]] for node in before)):
            violation = problem.rules.violation(layout, before, after)
            assert problem.native.first_bad_step(False, np.array([before, after])) == bool(
                violation
            )
            verdicts.add(violation and violation.breach)
    assert {None, Breach.TOO_NEAR} <= verdicts


@pytest.mark.parametrize("objective", ["makespan", "sum-of-costs", "time"])
@pytest.mark.parametrize("initial", ["auto", "rule", "pibt", "sequential"])
def test_verdicts_are_right_and_schedules_keep_the_agvs_apart(initial, objective):
    outcomes = []
    for _, problem in map(tight_problem, range(40)):
        layout, options = problem.layout, replace(QUICK, objective=objective)
        try:
            solution = solve(layout, problem.agvs, options, initial=initial, footprint=FOOTPRINT)
        except InfeasibleError:
            assert not is_solvable(layout, problem.agvs)
            outcomes.append("infeasible")
        except UndecidedError:
            assert initial in ("pibt", "sequential")
        else:
            assert_footprint_kept(layout, solution.schedule)
            assert_zones_kept(layout, solution.schedule)
            outcomes.append("solved")
    assert outcomes.count("solved") >= 3


@cache
def walked(seed):
    """A problem, a wasteful plan for it, and the least makespan and sum of costs."""
    problem, steps = random_walk(*tight_problem(seed), 200)
    return problem, steps, optimum(problem, True), optimum(problem, False)


@each_method
def test_each_method_keeps_the_rules_and_claims_no_false_bound(objective, name):
    assert sum(gainful_turns(objective, name, seed, *walked(seed)) for seed in range(60))


@pytest.mark.parametrize("kind", [PaperUnbounded, pytest.param(exact.ExactWhole, marks=needs_sat)])
def test_the_exact_methods_reach_the_optimum(kind):
    for problem, steps, makespan, _ in map(walked, range(60)):
        search = Anytime(problem, steps, SearchOptions(), Budget(work=30 * MILLISECOND))
        search.run(lambda context: [kind(context, 0)])
        verify_steps(problem, search.best.steps)
        assert search.best.makespan == search.best.lower_bound == makespan


@needs_sat
def test_an_optimal_sum_of_costs_is_the_least():
    options = SearchOptions(objective="sum-of-costs", work_limit=0.2, time_limit=math.inf)
    for problem, steps, _, sum_of_costs in map(walked, range(60)):
        solution = improve(problem.layout, plan_of(problem, steps), options, footprint=FOOTPRINT)
        assert (solution.stopped_by, solution.sum_of_costs) == (Stop.OPTIMAL, sum_of_costs)


@pytest.mark.parametrize("distance", Distance)
def test_one_pass_equals_the_oracle(distance):
    for rng, start in map(tight_problem, range(60)):
        problem, reference = random_walk(rng, start, 30)
        search, radius = PaperSearch(problem, reference, distance, Budget()), rng.randint(0, 4)
        search.one_pass(radius)
        expected = oracle.dynamic_programming(
            problem, [*map(tuple, reference.tolist())], radius, distance
        )
        assert len(search.steps) == len(expected)


def test_a_footprint_that_makes_no_conflict_changes_nothing():
    problem = random_problem(random.Random(0), grid_layout(6, 6), 20, rotation=False)
    points, sized = (
        solve(problem.layout, problem.agvs, QUICK, footprint=size) for size in (0, 0.9)
    )
    assert points.paths == sized.paths
    assert sized.problem.native is problem.layout.native


CROSSING = drawn(".N. W.E .S.", "W-E N-S")
BESIDE = drawn("W.X.E ..Y..", "W-E X-Y")


def test_lanes_that_cross_are_taken_in_turn():
    solution = solve(CROSSING, [Agv("w", "W", "E"), Agv("n", "N", "S")], footprint=0.5)
    assert (solution.makespan, solution.duration, solution.stopped_by) == (2, 8, Stop.OPTIMAL)


def alone(kind, zones, footprint):
    """One turn of a method, from a slow plan for two AGVs whose lanes cross and one that idles."""
    layout = Layout([*CROSSING.nodes, Node("P", (9, 9))], CROSSING.lanes, zones)
    agvs = [Agv("w", "W", "E"), Agv("n", "N", "S"), Agv("p", "P")]
    problem = Problem(layout, agvs, Rules(footprint=footprint))
    steps = steps_of(problem, plan_from("WE " + "N" * 20 + "S P"))
    search = Anytime(problem, steps, SearchOptions(), Budget())
    return problem, kind(search.context, 0).run(search.best, Budget(work=50 * MILLISECOND))


GATE = [Zone("gate", lanes=(("W", "E"), ("N", "S")))]


@pytest.mark.parametrize(("zones", "footprint"), [([], 0.5), (GATE, 0)])
def test_a_window_is_not_shortened_by_driving_through_a_conflict(zones, footprint):
    problem, finding = alone(NegotiateWindow, zones, footprint)
    verify_steps(problem, finding.steps)
    assert len(finding.steps) - 1 == 2


@needs_sat
@pytest.mark.parametrize(("zones", "footprint", "bound"), [([], 0, 0), ([], 0.5, 2), (GATE, 0, 2)])
def test_a_conflict_within_a_subset_raises_the_bound(zones, footprint, bound):
    _, finding = alone(exact.ExactSubset, zones, footprint)
    assert finding.lower_bound == bound


@pytest.mark.parametrize(
    ("layout", "paths", "footprint", "cause"),
    [
        (
            CROSSING,
            "WE NS",
            0.5,
            "step 1: uses the lane from 'N' to 'S' while AGV 'w' uses the lane",
        ),
        (
            BESIDE,
            "WE X",
            0.5,
            "uses node 'X' while AGV 'w' uses the lane from 'W' to 'E', but they",
        ),
        (BESIDE, "X Y", 2.5, "step 0: AGV 'y' cannot stand on 'Y' with AGV 'x' on 'X'"),
        (
            Layout(BESIDE.nodes, BESIDE.lanes, [Zone("z", ("E", "Y"))]),
            "WE Y",
            0,
            "zone 'z' is for one",
        ),
    ],
)
def test_the_verifier_names_the_places_and_the_rule(layout, paths, footprint, cause):
    with pytest.raises(InvalidPlanError, match=cause):
        verify(layout, plan_from(paths), footprint=footprint)


def test_goals_that_cannot_be_held_together_are_infeasible():
    with pytest.raises(InfeasibleError, match="cannot both be on their goals"):
        solve(drawn("A..BC..D", "A-B C-D"), [Agv("a", "A", "B"), Agv("d", "D", "C")], footprint=3)


@pytest.mark.parametrize("footprint", [-1, float("nan"), float("inf")])
def test_a_footprint_must_make_sense(footprint):
    with pytest.raises(InputError, match="footprint must be from 0"):
        solve(CROSSING, [], footprint=footprint)


def test_a_node_that_names_no_level_is_on_every_one():
    nodes = [Node("A", (0, 0)), Node("B", (0.1, 0), "ground"), Node("C", (0.2, 0), "upper")]
    assert [each.places for each in check(Layout(nodes, []), 1).conflicts] == [
        ("A", "B"),
        ("A", "C"),
    ]


def test_agvs_sent_to_one_station_get_nodes_that_can_be_held_together():
    layout = drawn("A..ST..U ........ B.......", "A-S B-T B-U", cell=0.5)
    layout = Layout(layout.nodes, layout.lanes, stations=[Station("dock", ("S", "T", "U"))])
    solution = solve(layout, [Agv("a", "A", "dock"), Agv("b", "B", "dock")], footprint=0.55)
    assert [path[-1] for path in solution.paths.values()] == ["S", "U"]


def test_agvs_that_lock_each_other_are_named():
    layout = drawn("AB.C", "A-B A-C")
    with pytest.raises(
        InfeasibleError, match="'a' can never leave 'A', as AGV 'b' cannot make way"
    ):
        solve(layout, [Agv("a", "A", "C"), Agv("b", "B")], footprint=0.5)
