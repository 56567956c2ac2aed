from hypothesis import given
from hypothesis import strategies as st

from mapf_local_ros.model.moves import compact, earliest_steps, moves_of, one_move_a_step
from mapf_local_ros.model.plan import plan_of
from mapf_local_ros.model.verifier import verify
from support.problems import any_layout, plan_from, problem_of, random_problem, random_walk


def compacted(problem, paths):
    steps = compact(problem, verify(problem, plan_from(paths)))
    return " ".join(map("".join, plan_of(problem, steps).paths.values()))


def test_waits_go_and_agvs_follow_each_other():
    assert compacted(problem_of("A-B-C-D", "AC BD"), "AAAABC BCD") == "ABC BCD"


def test_a_round_trip_goes_unless_it_made_way():
    assert compacted(problem_of("A-B-C B-D", "BB"), "BDB") == "B"
    assert compacted(problem_of("A-B-C B-D", "AC BB"), "AABC BDDDB") == "ABC BDB"


@given(st.randoms(use_true_random=True), st.booleans())
def test_compaction_is_valid_and_no_longer(rng, rotation):
    start = random_problem(rng, any_layout(rng, 6), rng.randint(1, 5), rotation)
    problem, steps = random_walk(rng, start, 80)
    shorter = compact(problem, steps)
    assert len(verify(problem, plan_of(problem, shorter))) == len(shorter) <= len(steps)
    moves = moves_of(problem, steps)
    for again in (earliest_steps(problem, moves), one_move_a_step(problem, moves)):
        verify(problem, plan_of(problem, again))
