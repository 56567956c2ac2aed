import itertools
import random

import numpy as np
import pytest

from mapf_local_ros import Agv, InvalidPlanError, Lane, Layout, Node, Plan, verify
from mapf_local_ros.model.rules import Rules
from support.problems import any_layout, layout_of, plan_from

LAYOUT = layout_of("A>B>C>A C-D-E")


@pytest.mark.parametrize(
    ("paths", "agv", "step", "cause"),
    [
        ("AC", "a", 1, "no lane leads from 'A' to 'C'"),
        ("BBA", "b", 2, "no lane leads from 'B' to 'A'"),
        ("C ABC", "a", 2, "shares node 'C' with AGV 'c'"),
        ("BC DC", "b", 1, "shares node 'C' with AGV 'd'"),
        ("CD DC", "c", 1, "swaps with AGV 'd' between 'C' and 'D'"),
        ("AB BC CA", "a", 1, "rotates with AGVs 'b', 'c'"),
        ("ABZ", "a", 2, "the layout has no node 'Z'"),
    ],
)
def test_names_agv_step_and_cause(paths, agv, step, cause):
    with pytest.raises(InvalidPlanError) as caught:
        verify(LAYOUT, plan_from(paths))
    assert (caught.value.agv, caught.value.step) == (agv, step)
    assert cause in caught.value.cause


def test_rotation_only_on_request_and_never_a_swap():
    verify(LAYOUT, plan_from("AB BC CA"), allow_rotation=True)
    with pytest.raises(InvalidPlanError, match="swaps"):
        verify(LAYOUT, plan_from("CD DC"), allow_rotation=True)


def test_following_is_valid_and_costs_ignore_final_waits():
    plan = plan_from("ABCCC BCDE")
    verify(LAYOUT, plan)
    assert (plan.makespan, plan.sum_of_costs) == (3, 5)


def test_a_closed_lane_is_called_closed():
    layout = Layout([Node("A"), Node("B")], [Lane("A", "B", closed=True)])
    with pytest.raises(InvalidPlanError, match="is closed"):
        verify(layout, plan_from("AB"))


@pytest.mark.parametrize(
    ("paths", "cause"),
    [
        ({"a": ["B", "C"]}, "not its start 'A'"),
        ({"a": ["A", "B"]}, "not its goal 'C'"),
        ({"a": []}, "empty path"),
        ({}, "has no path"),
        ({"a": list("ABC"), "x": ["E"]}, "not in the fleet"),
    ],
)
def test_against_a_fleet(paths, cause):
    with pytest.raises(InvalidPlanError, match=cause):
        verify(LAYOUT, Plan(paths), agvs=[Agv("a", "A", "C")])


def test_a_shared_start_is_a_fault_of_the_plan():
    with pytest.raises(InvalidPlanError, match="'b', step 0: shares node 'A' with AGV 'a'"):
        verify(LAYOUT, Plan({"a": ["A"], "b": ["A", "B"]}))


@pytest.mark.parametrize("rotation", [False, True])
def test_the_compiled_rules_of_motion_are_the_python_ones(rotation):
    verdicts = set()
    for seed in range(40):
        rng = random.Random(seed)
        layout, before = any_layout(rng, 5), tuple(rng.sample(range(5), 4))
        for after in itertools.product(range(5), repeat=4):
            violation = Rules(rotation).violation(layout, before, after)
            step = layout.native.first_bad_step(rotation, np.array([before, after]))
            assert step == (violation is not None)
            verdicts.add(violation and violation.breach)
    assert len(verdicts) == (4 if rotation else 5)
