import math

import pytest

from mapf_local_ros import (
    InputError,
    inf_distance,
    max_min_distance,
    one_distance,
    sum_min_distance,
)
from support.problems import layout_of, plan_from

DISTANCES = (inf_distance, one_distance, max_min_distance, sum_min_distance)
RING = layout_of("A>B>C>D>E>A")


def all_four(layout, plan, reference):
    return [distance(layout, plan_from(plan), plan_from(reference)) for distance in DISTANCES]


def test_deviation_runs_from_the_reference_to_the_candidate():
    # One node ahead on a one-way ring is 1 away; one node behind is 4.
    assert all_four(RING, "ABC", "AABC") == [1, 2, 0, 0]
    assert all_four(RING, "AABC", "ABC") == [4, 8, 0, 0]


def test_the_nearest_configuration_is_one_for_the_whole_fleet():
    layout = layout_of("A>B>C X>Y>Z")
    assert all_four(layout, "ABC XYZ", "ABC XXXYZ") == [2, 3, 1, 1]


def test_the_start_counts_as_a_configuration_of_the_reference():
    assert all_four(layout_of("A>B>C"), "AABC", "ABC") == [math.inf, math.inf, 0, 0]


def test_only_max_min_looks_past_the_shorter_plan():
    assert all_four(RING, "ABCD", "AB") == [0, 0, 2, 0]


def test_other_agvs_are_refused():
    with pytest.raises(InputError, match="same AGVs"):
        one_distance(RING, plan_from("AB"), plan_from("BC"))
