import json
import os

import pytest
import yaml
from hypothesis import example, given
from hypothesis import strategies as st

from mapf_local_ros import (
    Agv,
    InputError,
    Lane,
    Layout,
    Node,
    Plan,
    load_fleet,
    load_layout,
    load_plan,
    save_fleet,
    save_layout,
    save_plan,
    solve,
)
from mapf_local_ros.formats.syntax.emitter import to_yaml

TEXT = """format: 1
nodes:
  - {id: Süd, x: 0, y: 0}
  - {id: NO, x: 3, y: "4", level: 2}
  - {id: 007}
  - {id: 1e3}
lanes:
  - {from: Süd, to: NO, two_way: true, max_speed: 0.5}
  - {from: NO, to: 007, length: 4.2, closed: yes}
agvs:
  - {id: on, start: Süd, goal: NO, max_speed: 2}
  - {id: 2, start: 007}
"""
LAYOUT = Layout(
    [Node("Süd", (0, 0)), Node("NO", (3, 4), "2"), Node("007"), Node("1e3")],
    [Lane("Süd", "NO", 0, 0.5), Lane("NO", "007", 4.2, closed=True), Lane("NO", "Süd", 0, 0.5)],
)
FLEET = [Agv("on", "Süd", "NO", 2.0), Agv("2", "007")]


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"]
)
@pytest.mark.parametrize("newline", ["\n", "\r\n"])
def test_ids_stay_as_typed_however_the_file_is_saved(tmp_path, encoding, newline):
    file = tmp_path / "layout.yaml"
    file.write_text(TEXT, encoding=encoding, newline=newline)
    assert load_layout(file) == LAYOUT
    assert load_fleet(file, LAYOUT) == FLEET


def test_accents_are_one_spelling_however_they_are_composed(tmp_path):
    file = tmp_path / "layout.yaml"
    file.write_text(
        TEXT.replace("id: Süd", "id: Su\u0308d").replace("from: Süd", 'from: "Su\\u0308d"'), "utf-8"
    )
    assert load_layout(file) == LAYOUT
    assert LAYOUT.nodes_named("Su\u0308d") == ("Süd",)


def test_another_code_page_can_be_named(tmp_path):
    file = tmp_path / "layout.yaml"
    file.write_text(TEXT.replace("Süd", "Юг"), "cp1251")
    with pytest.raises(InputError, match="name its code page"):
        load_layout(file)
    assert load_layout(file, encoding="cp1251").nodes[0].id == "Юг"


def test_a_json_number_is_read_as_its_text(tmp_path):
    file = tmp_path / "plan.json"
    file.write_text('{"paths": {"a": [1, 1.50, 1e3]}}')
    assert load_plan(file).paths == {"a": ["1", "1.50", "1e3"]}


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("two_way", "twoway", ":8: lanes[0].twoway: unknown key; did you mean 'two_way'?"),
        ("to: 007", "to: 7", ":9: lanes[1]: there is no node '7'"),
        ("id: 1e3", "id: NO", ":6: nodes[3]: the id 'NO' is used twice"),
        ("x: 3", "x: .nan", ":4: nodes[1].x: expected a finite number, found '.nan'"),
        ("x: 3", "x: 1e999", ":4: nodes[1].x: expected a finite number"),
        ("x: 3, ", "", ":4: nodes[1]: 'x' is missing"),
        ("4.2", '"4,2"', ":9: lanes[1].length: expected a number with a decimal point"),
        ("4.2", "4,2", ":9: lanes[1]['2']: unknown key; write decimals with a point"),
        ("0.5", "-1", ":8: lanes[0]: max_speed must be 0 or more, not -1.0"),
        ("closed: yes", "closed: maybe", ":9: lanes[1].closed: expected true or false"),
        ("x: 0,", "x: 0, x: 1,", ":3: the key 'x' is given twice"),
        ("format: 1", "format: 2", ":1: format: this version reads format 1, not 2"),
        ("{id: 007}", "{id: [1]}", ":5: nodes[2].id: expected a name, found a list"),
        ("{id: 007}", '{id: "a\\0"}', ":5: nodes[2].id: 'a\\x00' holds a character"),
        ("{id: 007}", "{id: 007", ":6: bad YAML"),
        ("{id: 007}", "\x01", ":5: holds a control character"),
        ("{id: 007}", "[" * 99, ":5: nested more than 64 deep"),
        ("agvs:", "---\nagvs:", ":11: a second YAML document"),
        ("start: 007", "start: Süd", ":12: agvs[1].start: AGV 'on' starts on 'Süd' too"),
        ("goal: NO", "goal: no", ":11: agvs[0].goal: the layout has no node 'no'"),
        ("max_speed: 2", "max_speed: 0", ":11: agvs[0].max_speed: must be above 0"),
        ("x: 3", "x: 1e10", ":4: nodes[1]: the position (10000000000.0, 4.0) is not finite, or"),
        ("{from: ", "{id: a, from: ", ":9: lanes[1]: the id 'a' is used twice"),
        ("{id: 007}", "{<<: {id: 007}}", ":5: merge keys (<<) are not read"),
        ("{id: 007}", "&a [*a]", ":5: the alias *a has no anchor before it"),
        ("agvs:", "zones: [{id: z, nodes: [Q]}]\nagvs:", ":10: zones[0]: there is no node 'Q'"),
        ("agvs:", "zones: [{id: z, lanes: [[NO, 1e3]]}]\nagvs:", ":10: zones[0]: no lane joins"),
        ("agvs:", "stations: [{id: NO, nodes: [007]}]\nagvs:", ":10: stations[0]: 'NO' is the id"),
        (TEXT, "", ": the file is empty"),
        (TEXT, "[]", ":1: expected keys with values, found a list"),
    ],
    ids=lambda value: repr(value[:20]),
)
def test_bad_input_names_file_line_place_and_cause(tmp_path, old, new, message):
    file = tmp_path / "layout.yaml"
    file.write_text(TEXT.replace(old, new), encoding="utf-8")
    with pytest.raises(InputError) as caught:
        load_fleet(file, load_layout(file))
    assert str(caught.value).startswith(f"{file}{message}")
    assert "\n" not in str(caught.value)


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (b'{"paths":\n {"a": ["A"],\n "a": ["B"]}}', ":3: the key 'a' is given twice"),
        (b'{"paths":\n {"a": ["A"', ":2: bad JSON"),
        (b'{"paths":\n {"a": "A"}}', ":2: paths.a: expected a list, found 'A'"),
        ('{"paths":\n {"Склад": []}}'.encode("cp1251"), ":2: byte 0xd1 is not UTF-8 text"),
        (b'{"paths":\n {"S\xc3\xbcd \xfc": []}}', ":2: byte 0xfc is not UTF-8 text"),
    ],
)
def test_bad_json(tmp_path, data, message):
    file = tmp_path / "plan.json"
    file.write_bytes(data)
    with pytest.raises(InputError) as caught:
        load_plan(file)
    assert str(caught.value).startswith(f"{file}{message}")


@pytest.mark.parametrize("suffix", [".json", ".yaml"])
def test_what_is_saved_opens_whole(tmp_path, suffix):
    file = tmp_path / f"file{suffix}"
    save_layout(file, LAYOUT)
    assert load_layout(file) == LAYOUT
    save_fleet(file, FLEET)
    assert load_fleet(file, LAYOUT) == FLEET
    plan = Plan(
        {"null": ["~", "null", "1,2", " a ", "#", "倉庫", "😀", "a\nb"], "k" * 2000: ["y", "\x85"]}
    )
    save_plan(file, plan)
    assert load_plan(file) == plan


@pytest.mark.parametrize(("suffix", "read"), [(".json", json.loads), (".yaml", yaml.safe_load)])
def test_a_solution_is_saved_with_its_figures_and_schedule(tmp_path, suffix, read):
    file = tmp_path / f"plan{suffix}"
    save_plan(file, solve(LAYOUT, FLEET))
    assert read(file.read_text(encoding="utf-8")) == {
        "format": 1,
        "makespan": 1,
        "sum_of_costs": 1,
        "lower_bound": 1,
        "initial_makespan": 1,
        "stopped_by": "optimal",
        "paths": {"on": ["Süd", "NO"], "2": ["007"]},
        "initial_paths": {"on": ["Süd", "NO"], "2": ["007"]},
        "footprint": 0,
        "allow_rotation": False,
        "agvs": [
            {"id": "on", "start": "Süd", "goal": "NO", "max_speed": 2},
            {"id": "2", "start": "007"},
        ],
        "duration": 10,
        "schedule": {
            "on": [
                {"node": "Süd", "arrive": 0, "depart": 0},
                {"node": "NO", "arrive": 10, "depart": None},
            ],
            "2": [{"node": "007", "arrive": 0, "depart": None}],
        },
    }


@given(st.text(min_size=1), st.floats(allow_nan=False, allow_infinity=False))
@example("NO", 1e-7)
@example("1_000", 1e22)
def test_any_yaml_reader_gets_back_what_was_written(text, number):
    document = {text: [text, number], "rows": [{"x": number, "y": None, "id": text}], "none": {}}
    assert yaml.safe_load(to_yaml(document)) == document


def test_a_failed_write_leaves_the_old_file_and_no_other(tmp_path, monkeypatch):
    def full_disk(_):
        raise OSError(28, "No space left on device")

    file = tmp_path / "plan.json"
    file.write_text("old")
    monkeypatch.setattr(os, "fsync", full_disk)
    with pytest.raises(InputError, match="cannot be written: No space left"):
        save_plan(file, Plan({"a": ["A"]}))
    assert [(each, each.read_text()) for each in tmp_path.iterdir()] == [(file, "old")]


def test_saving_keeps_a_link_and_the_permissions(tmp_path):
    real, link = tmp_path / "real.json", tmp_path / "link.json"
    real.touch(0o600)
    link.symlink_to(real)
    save_plan(link, Plan({"a": ["A"]}))
    assert link.is_symlink()
    assert (load_plan(real).paths, real.stat().st_mode & 0o777) == ({"a": ["A"]}, 0o600)
