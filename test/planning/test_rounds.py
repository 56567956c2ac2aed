"""The search on a rolling horizon, round by round and without a fleet that drives."""

import random
from dataclasses import replace
from itertools import combinations, pairwise

import pytest

from mapf_local_ros import Lane, Layout, Node, SearchOptions
from mapf_local_ros.model.budget import MILLISECOND, Budget
from mapf_local_ros.model.motion import Drivetrain
from mapf_local_ros.model.occupancy import Barriers
from mapf_local_ros.model.timed import TimedPlan
from mapf_local_ros.model.verifier import verify_timed
from mapf_local_ros.planning.timed import rolling
from support.geometry import FOOTPRINT, fleet_that_fits, tight_layout
from support.problems import grid_layout, itineraries, layout_of

NO_PLAN = TimedPlan()


def roll(problem, firm=1e3, improve="anytime", planner=None, standing=NO_PLAN, budget=None):
    planner, budget = planner or rolling.RollingPlanner(), budget or Budget(work=50 * MILLISECOND)
    problem = replace(problem, lifelong=True)
    rolled = planner.roll(problem, standing, firm, SearchOptions(improve=improve), budget, 0)
    verify_timed(problem, whole(rolled))
    return rolled


def whole(rolled):
    firm, outlook = rolled.plan, rolled.outlook
    return TimedPlan(firm.agvs + outlook.agvs, firm.moves + outlook.moves, firm.served)


def way(plan, agv):
    return [move.target for name, move in plan.steps() if name == agv]


@pytest.mark.parametrize("improve", ["anytime", "paper", "none"])
def test_all_of_a_round_is_valid_among_close_nodes_and_zones_whatever_it_began_with(improve):
    moves = 0
    for seed in range(25):
        rng = random.Random(seed)
        layout, standing = tight_layout(rng, rng.randint(8, 14)), NO_PLAN
        nodes, drive = [*layout.index], Drivetrain(1, 1, 0.5, 0, 1, True, True)
        problem = itineraries(
            layout,
            FOOTPRINT,
            **{
                agv.id: (agv.start, rng.sample(nodes, rng.randint(0, 2)), {"drive": drive})
                for agv in fleet_that_fits(rng, layout, 4)
            },
        )
        for _ in range(2):
            steps = [*whole(roll(problem, 3, improve, standing=standing)).steps()]
            moves += len(steps)
            steps = [step for step in steps if rng.random() < 0.8]
            standing = TimedPlan([agv for agv, _ in steps], [move for _, move in steps])
    assert moves > 100


def test_a_long_trip_is_planned_only_to_the_horizon():
    rolled = roll(itineraries(grid_layout(200, 1), a=("0,0", ["199,0"])), firm=5)
    assert (len(rolled.plan.moves), rolled.plan.served, rolled.left) == (5, {"a": []}, {"a": 199})
    assert 10 < len(rolled.outlook.moves) < 20


def test_kept_distances_lead_round_a_closure_beyond_the_horizon_and_back_once_it_opens():
    ring = [f"n{at}" for at in range(100)]
    lanes = [Lane(*ends) for pair in pairwise([*ring, ring[0]]) for ends in (pair, pair[::-1])]
    problem = itineraries(Layout(map(Node, ring), lanes), a=("n0", ["n40"]))
    planner, closed = rolling.RollingPlanner(), Barriers(problem.roadmap, [("n38", "n39")])
    rounds = [problem, replace(problem, barriers=closed), problem]
    assert [roll(each, 2, planner=planner).left["a"] for each in rounds] == [40, 60, 40]


def test_an_idle_agv_is_pushed_only_if_there_is_no_way_round():
    for lanes, pushed in ("A-B-C B-W", ["W"]), ("A-B-C B-W A-X-C", []):
        plan = roll(itineraries(layout_of(lanes), a="AC", idle="B")).plan
        assert (way(plan, "a")[-1], way(plan, "idle")) == ("C", pushed)


def test_the_work_for_a_new_goal_does_not_grow_with_the_fleet():
    layout, work = grid_layout(40, 40), []
    for rows in 3, 30:
        idle = {f"i{x},{y}": (f"{x},{y}",) for x in range(40) for y in range(5, 5 + rows)}
        problem, budget = itineraries(layout, a=("0,0", ["39,2"]), **idle), Budget()
        assert roll(problem, 5, budget=budget).plan.agvs == ("a",) * 5
        work.append(budget.work_done)
    assert work[1] == pytest.approx(work[0], rel=0.1)


def total_time(steps, lengths):
    """For points that take whole lanes. None if a move leads onto a node that is taken."""
    at, ready, free = {}, {}, {}
    for agv, (source, _) in steps:
        at.setdefault(agv, source)
    for agv, (source, target) in steps:
        if target in at.values():
            return None
        time = max(ready.get(agv, 0), free.get(target, 0)) + lengths[source, target]
        at[agv], ready[agv], free[source] = target, time, time
    return sum(ready.values())


def test_the_papers_search_finds_the_best_order_in_which_two_agvs_pass_three_crossings(monkeypatch):
    monkeypatch.setattr(rolling, "KNOT_TRIES", 20)
    ways, gains = {"a": "AXBYCZD", "b": "EXFYGZH"}, 0
    for seed in range(30):
        rng = random.Random(seed)
        lengths = {ends: rng.randint(1, 5) for nodes in ways.values() for ends in pairwise(nodes)}
        layout = Layout(map(Node, "ABCDEFGHXYZ"), (Lane(*ends, it) for ends, it in lengths.items()))
        problem = itineraries(layout, a=("A", "BCD"), b=("E", "FGH"))
        orders = []
        for turns in combinations(range(12), 6):
            lanes = {agv: pairwise(nodes) for agv, nodes in ways.items()}
            orders.append([(agv := "ba"[at in turns], next(lanes[agv])) for at in range(12)])
        found = {}
        for improve in "none", "paper":
            steps = roll(problem, improve=improve).plan.steps()
            found[improve] = total_time([(agv, (m.source, m.target)) for agv, m in steps], lengths)
        assert found["paper"] == min(filter(None, (total_time(each, lengths) for each in orders)))
        gains += found["paper"] < found["none"]
    assert gains >= 3
