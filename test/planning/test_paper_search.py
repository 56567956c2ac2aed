import math
import random
import signal
import threading

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from mapf_local_ros import SearchOptions, Stop, _native, improve, verify
from mapf_local_ros.model.budget import Budget
from mapf_local_ros.model.plan import plan_of
from mapf_local_ros.planning.improve import oracle
from mapf_local_ros.planning.improve.distances import Distance, plan_distance
from mapf_local_ros.planning.improve.paper import PaperSearch
from support.problems import (
    any_layout,
    endless_search,
    layout_of,
    plan_from,
    random_problem,
    random_walk,
    strong_layout,
)


def as_tuples(steps):
    return [*map(tuple, steps.tolist())]


def wandering(seed):
    rng = random.Random(seed)
    layout = rng.choice([strong_layout, any_layout])(rng, rng.randint(4, 9))
    start = random_problem(rng, layout, rng.randint(1, 4), rng.random() < 0.5, no_goal=0.15)
    return random_walk(rng, start, 30)


@pytest.mark.parametrize("distance", Distance)
@settings(max_examples=400)
@given(seed=st.integers(0), radius=st.sampled_from([0, 1, 1, 2, 2, 3, 5, 9, 12]))
def test_one_pass_equals_the_oracle(distance, seed, radius):
    problem, reference = wandering(seed)
    search = PaperSearch(problem, reference, distance, Budget())
    search.one_pass(radius)
    assert len(search.steps) == len(
        oracle.dynamic_programming(problem, as_tuples(reference), radius, distance)
    )
    plan = plan_of(problem, search.steps)
    verify(problem.layout, plan, agvs=problem.agvs, allow_rotation=problem.rules.allow_rotation)
    assert plan_distance(problem.layout, plan, plan_of(problem, reference), distance) <= radius


@pytest.mark.parametrize("distance", Distance)
@given(seed=st.integers(0), radius=st.integers(0, 4))
def test_descent_ends_where_the_oracle_gains_nothing(distance, seed, radius):
    problem, reference = wandering(seed)
    search = PaperSearch(problem, reference, distance, Budget())
    assert search.descend(radius) in (Stop.OPTIMAL, Stop.LOCAL_OPTIMUM)
    result = as_tuples(search.steps)
    assert oracle.neighbourhood_search(problem, result, radius, distance) == result


@pytest.mark.parametrize(("rotation", "makespan"), [(True, 1), (False, 2)])
def test_a_full_cycle_rotates_only_on_request(rotation, makespan):
    layout, plan = layout_of("A>B>C>A A>D>B"), plan_from("ADDDB BBBC CCA")
    options = SearchOptions(improve="paper", radius=9)
    solution = improve(layout, plan, options, allow_rotation=rotation)
    assert solution.makespan == makespan


def test_passes_are_counted():
    layout, plan = layout_of("A>B>C>D>E V>W>X>Y>Z"), plan_from("ABCDE VVVVVWXYZ")
    results = [
        improve(layout, plan, SearchOptions(improve="paper", radius=1, passes=passes))
        for passes in (1, 9)
    ]
    assert [(each.makespan, each.stopped_by) for each in results] == [
        (6, Stop.PASSES),
        (6, Stop.LOCAL_OPTIMUM),
    ]


@pytest.mark.parametrize(
    ("limit", "stop"),
    [
        ({"time_limit": 0.2}, Stop.TIME_LIMIT),
        ({"time_limit": math.inf, "memory_limit": 8}, Stop.MEMORY_LIMIT),
        ({"time_limit": math.inf, "memory_limit": 0.001}, Stop.MEMORY_LIMIT),
    ],
)
def test_a_limit_leaves_a_valid_plan(limit, stop):
    layout, plan, options = endless_search()
    solution = improve(layout, plan, SearchOptions(**options, **limit))
    assert solution.stopped_by == stop
    assert solution.makespan <= plan.makespan


def test_another_thread_can_cancel():
    layout, plan, options = endless_search()
    cancel = threading.Event()
    threading.Timer(0.2, cancel.set).start()
    solution = improve(layout, plan, SearchOptions(**options, time_limit=math.inf), cancel=cancel)
    assert solution.stopped_by == Stop.CANCELLED


def test_ctrl_c_reaches_a_program_during_the_search():
    layout, plan, options = endless_search()
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    threading.Timer(0.3, signal.raise_signal, [signal.SIGINT]).start()
    with pytest.raises(KeyboardInterrupt):
        improve(layout, plan, SearchOptions(**options, time_limit=math.inf))
    signal.signal(signal.SIGINT, before)


def test_the_native_border_refuses_a_node_out_of_range():
    with pytest.raises(ValueError, match="out of range"):
        _native.Graph(2, np.array([0]), np.array([2]))
