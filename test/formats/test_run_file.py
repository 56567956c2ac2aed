import math
from dataclasses import astuple, replace

import pytest

from mapf_local_ros import Contact, InputError, Layout, Status, VehicleType, load_run, save_run
from support.pages import YARD, disrupted_run

BARE = """format: 1
duration: 12
visits:
  a:
    - {node: A, arrive: 0, depart: 2}
    - {node: B, arrive: 12, depart: null}
tracks:
  a: [[0, 0, 0], [2, 0, 0], [12, 10, 0]]
"""


@pytest.mark.parametrize("suffix", ["yaml", "json"])
def test_a_run_is_read_as_it_was_written(tmp_path, suffix):
    contacts = [Contact(3.5, ("a", "b"), "A", 0.25), Contact(4.0, ("b", "a"), "B")]
    run = replace(disrupted_run(), contacts=contacts)
    save_run(tmp_path / f"run.{suffix}", run)
    read = load_run(tmp_path / f"run.{suffix}", YARD)
    assert (read.duration, read.nearest) == pytest.approx((run.duration, run.nearest), abs=1e-3)
    assert (read.goals, read.contacts, read.events) == (run.goals, contacts, run.events)
    assert (read.footprint, read.sent) == (1.0, {"a/1": 2, "b/1": 3})
    assert [event.kind for event in read.events] == ["stall", "close", "open"]
    for visit, original in zip(read.visits["a"], run.visits["a"], strict=True):
        assert astuple(visit) == pytest.approx(astuple(original))
    for point, original in zip(read.tracks["a"], run.tracks["a"], strict=True):
        assert point == pytest.approx(original, abs=1e-4)


@pytest.mark.parametrize("suffix", ["yaml", "json"])
def test_a_run_keeps_types_headings_and_priorities(tmp_path, suffix):
    layout = Layout(YARD.nodes, YARD.lanes, vehicle_types=[VehicleType("cart", 1, 0.7)])
    (tmp_path / "bare.yaml").write_text(
        BARE + "goals: [{agv: a, node: B, status: reached, priority: -3}]"
    )
    headings = {"a": [(0, 0), (2, -7.5), (2, -7.25)]}
    run = replace(load_run(tmp_path / "bare.yaml", layout), headings=headings, types={"a": "cart"})
    save_run(tmp_path / f"run.{suffix}", run)
    assert load_run(tmp_path / f"run.{suffix}", layout) == run
    assert run.goals[0].goal.priority == -3


def test_a_run_needs_only_its_duration_and_visits(tmp_path):
    (tmp_path / "run.yaml").write_text(BARE + "goals: [{agv: a, node: B, status: reached}]")
    run = load_run(tmp_path / "run.yaml", YARD)
    assert (run.goals[0].status, run.goals[0].time, run.nearest) == (Status.REACHED, 12, math.inf)
    (tmp_path / "run.yaml").write_text(BARE.split("tracks")[0])
    assert load_run(tmp_path / "run.yaml", YARD).visits == run.visits


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("node: B", "node: Z", ":6: visits.a[1].node: the layout has no node 'Z'"),
        ("arrive: 12", "arrive: 1", ":6: visits.a[1].arrive: must be from 2 to"),
        (", depart: 2", "", ":5: visits.a[0]: 'depart' is missing"),
        ("duration: 12", "duration: -1", ":2: duration: must be from 0"),
        ("duration: 12", "duraton: 12", ":2: duraton: unknown key; did you mean 'duration'?"),
        ("[2, 0, 0]", "[2, 0]", ":8: tracks.a[1]: expected 3 items, found 2"),
        ("[12, 10", "[1, 10", "times must not go back"),
        ("[12, 10", "[12, 1e300", ":8: tracks.a[2]: lies beyond"),
        ("a: [[", "b: [[", ":8: tracks.b: there are no visits of an AGV 'b'"),
        ("tracks:", "  b: []\ntracks:", ":7: visits.b: an AGV needs a first visit"),
        ("format: 1", "format: 2", ":1: format: this version reads format 1"),
        ("format: 1", "goals: [{agv: a, node: B, status: done}]", "goals[0].status: must be one"),
        ("format: 1", "goals: [{agv: z, node: B, status: failed}]", "goals[0].agv: there are no"),
        ("format: 1", "events: [{at: 1, close: [A, C]}]", "close: the layout has no lane"),
        ("format: 1", "events: [{at: 1, stall: a, for: -1}]", "events[0].for: must be from 0"),
        ("format: 1", "events: [{at: 1, fail: z}]", "events[0].fail: there are no visits"),
        ("format: 1", "contacts: [{time: 1, agvs: [a, z], node: A}]", "contacts[0].agvs: there"),
        ("format: 1", "headings: {a: [[2, 0], [1, 0]]}", "headings.a[1][0]: must be from 2"),
        ("format: 1", "headings: {a: [[0, 1e300]]}", "headings.a[0][1]: must be from"),
        ("format: 1", "headings: {z: [[0, 0]]}", "headings.z: there are no visits"),
        ("format: 1", "types: {a: cart}", "types.a: the layout has no vehicle type 'cart'"),
        (BARE, "paths: {a: [A]}", "this is a plan, not a run"),
    ],
)
def test_a_faulty_run_is_refused_with_its_place(tmp_path, old, new, message):
    (tmp_path / "run.yaml").write_text(BARE.replace(old, new))
    with pytest.raises(InputError, match=r"run\.yaml") as error:
        load_run(tmp_path / "run.yaml", YARD)
    assert message in str(error.value)


@pytest.mark.parametrize("suffix", ["yaml", "json"])
def test_tracks_with_exponents_or_no_points_are_kept(tmp_path, suffix):
    tracks = {"a": [(1e-5, 0.0, -1.0), (2.0, 3.0, 4.0)], "b": []}
    for each in tracks, {}:
        save_run(tmp_path / f"run.{suffix}", replace(disrupted_run(), tracks=each))
        assert load_run(tmp_path / f"run.{suffix}", YARD).tracks == each
