"""Footprints and zones are rules of motion for every planner, improver and the verifier."""

import importlib.util
import itertools
import random
from dataclasses import replace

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
    solve,
    verify,
)
from mapf_local_ros.improve import exact, oracle
from mapf_local_ros.improve.anytime import Anytime
from mapf_local_ros.improve.distances import Distance
from mapf_local_ros.improve.lns import Replan
from mapf_local_ros.improve.negotiation import Negotiate, NegotiateHastily
from mapf_local_ros.improve.paper import PaperSearch
from mapf_local_ros.improve.paper_methods import PaperSubset, PaperUnbounded, PaperWindow
from mapf_local_ros.model.budget import MILLISECOND, Budget
from mapf_local_ros.model.moves import compact
from mapf_local_ros.model.problem import Problem
from mapf_local_ros.model.rules import Breach, Rules
from mapf_local_ros.model.verifier import verify_steps
from support.geometry import (
    FOOTPRINT,
    assert_footprint_kept,
    assert_zones_kept,
    fleet_that_fits,
    is_solvable,
    tight_layout,
)
from support.problems import grid_layout, optimum, plan_from, random_problem, random_walk
from support.running import drawn

HAS_SAT = importlib.util.find_spec("pysat") is not None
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


def replan(context, seed):
    return Replan(context, seed, "delayed")


@pytest.mark.parametrize(
    "kind",
    [
        *(Negotiate, NegotiateHastily, PaperUnbounded, PaperWindow, PaperSubset, replan),
        *(exact.ExactWhole, exact.ExactWindow, exact.ExactSumOfCosts)[: 3 * HAS_SAT],
    ],
)
def test_each_method_keeps_the_rules_and_claims_no_false_bound(kind):
    gains = 0
    for rng, start in map(tight_problem, range(60)):
        problem, steps = random_walk(rng, start, 200)
        objective = "sum-of-costs" if kind is exact.ExactSumOfCosts else "makespan"
        options, budget = SearchOptions(objective=objective), Budget(work=30 * MILLISECOND)
        search = Anytime(problem, steps, options, budget)
        search.run(lambda context: [kind(context, 0)])
        verify_steps(problem, search.best.steps)
        least = optimum(problem, True)
        assert search.best.lower_bound <= least
        if kind in (PaperUnbounded, exact.ExactWhole):
            assert search.best.makespan == least
        gains += search.best.makespan < len(compact(problem, steps)) - 1
    assert gains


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
