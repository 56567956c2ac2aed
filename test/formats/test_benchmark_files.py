import math

import pytest

from mapf_local_ros import (
    Agv,
    InputError,
    SearchOptions,
    improve,
    load_fleet,
    load_layout,
    load_plan,
    verify,
)
from support.problems import SHARED, needs_shared

FILES = {
    "map": "type octile\nheight 2\nwidth 3\nmap\n..T\n@..\n",
    "scenario": "version 1\n0\tm.map\t3\t2\t0\t0\t2\t1\t3\n0\tm.map\t3\t2\t1\t1\t1\t0\t1\n",
    "lacam": "agents=2\nsolution=\n0:(0,0),(2,1),\n1:(1,0),(1,1),\n",
    "lns2": "Agent 0:(0,0)->(0,1)->\nAgent 1:(1,2)->(1,1)->\n",
}


@pytest.fixture
def read(tmp_path):
    def read(kind, change=lambda text: text, count=None):
        (tmp_path / "grid").write_text(FILES["map"])
        file = tmp_path / "file"
        file.write_bytes(change(FILES[kind]).encode())
        if kind == "scenario":
            return load_fleet(file, load_layout(tmp_path / "grid"), count)
        return load_layout(file) if kind == "map" else load_plan(file)

    return read


def test_a_map_is_a_grid_of_two_way_lanes(read):
    layout = read("map")
    assert {node.id: node.position for node in layout.nodes} == {
        "0,0": (0, 0),
        "1,0": (1, 0),
        "1,1": (1, 1),
        "2,1": (2, 1),
    }
    assert len(layout.lanes) == 6


def test_a_scenario_gives_x_before_y(read):
    assert read("scenario") == [Agv("0", "0,0", "2,1"), Agv("1", "1,1", "1,0")]
    assert read("scenario", count=1) == [Agv("0", "0,0", "2,1")]
    with pytest.raises(InputError, match="has 2 AGVs, not the 3 asked for"):
        read("scenario", count=3)


def test_lacam_gives_x_first_and_lns2_the_row(read):
    assert read("lacam").paths == read("lns2").paths == {"0": ["0,0", "1,0"], "1": ["2,1", "1,1"]}


@pytest.mark.parametrize("kind", FILES)
def test_a_mark_crlf_and_no_final_newline_change_nothing(read, kind):
    assert read(kind, lambda text: "\ufeff" + text.replace("\n", "\r\n").strip()) == read(kind)


@pytest.mark.parametrize("kind", ["map", "scenario"])
def test_the_first_line_may_be_missing(read, kind):
    assert read(kind, lambda text: text.split("\n", 1)[1]) == read(kind)


@pytest.mark.parametrize(
    ("kind", "old", "new", "message"),
    [
        ("map", "@..", "@.", ":6: 2 cells, but the width is 3"),
        ("map", "@..", "@.x", ":6: 'x' is no kind of cell"),
        ("map", "height 2", "height 3", ": the height is 3, but there are 2 rows"),
        ("map", "width 3", "width three", ":3: expected height, width or map"),
        ("scenario", "\t1\t0\t1\n", "\t2\t0\t1\n", ":3: the layout has no node '2,0'"),
        ("scenario", "\t1\t0\t1\n", "\n", ":3: expected nine columns"),
        ("scenario", "\t3\t2\t0", "\t2\t2\t0", ":2: this is for a map of 2 by 2"),
        ("lacam", "(1,0),(1,1)", "(1,0)", ":4: 1 AGVs, but step 0 has 2"),
        ("lacam", "1:", "2:", ":4: expected a line that begins '1:'"),
        ("lacam", "(1,1),", "(1,", ":4: expected cells such as (3,4)"),
        ("lacam", "0:(0,0),(2,1),\n1:(1,0),(1,1),\n", "", ": there are no steps"),
        ("lns2", "Agent 1", "Agent 0", ":2: expected a line that begins 'Agent 1:'"),
    ],
)
def test_bad_input_names_the_line_and_the_cause(read, tmp_path, kind, old, new, message):
    with pytest.raises(InputError) as caught:
        read(kind, lambda text: text.replace(old, new))
    assert str(caught.value).startswith(f"{tmp_path / 'file'}{message}")


@needs_shared
@pytest.mark.parametrize("solver", ["lacam2-first", "lns2-10s", "pushswap", "pushswap-raw"])
def test_other_solvers_plans_are_improved_to_the_lower_bound(solver):
    grids = SHARED / "data" / "grids"
    layout = load_layout(grids / "random-32-32-10.map")
    agvs = load_fleet(grids / "random-32-32-10-random-1.scen", layout, 50)
    plan = load_plan(SHARED / "data" / "plans" / f"{solver}_random-32-32-10_random-1_N50.txt")
    verify(layout, plan, agvs=agvs, allow_rotation=True)
    options = SearchOptions(work_limit=1, time_limit=math.inf)
    assert improve(layout, plan, options, allow_rotation=True).makespan == 53
