import json
import os
import pty
import subprocess
import sys

import pytest
import yaml

from mapf_local_ros.cli import main
from support.problems import WAREHOUSE

TEE = """
nodes: [{id: A}, {id: B}, {id: C}, {id: D}]
lanes:
  - {from: A, to: B, two_way: true}
  - {from: B, to: C, two_way: true}
  - {from: B, to: D, two_way: true}
agvs: [{id: a, start: A, goal: C}, {id: c, start: C, goal: A}]
"""


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "tee.yaml").write_text(TEE)
    (tmp_path / "path.yaml").write_text(TEE.replace("from: B, to: D", "from: C, to: D"))
    (tmp_path / "bad.yaml").write_text("paths: {a: [A, C]}")
    (tmp_path / "idle.yaml").write_text("agvs: [{id: a, start: A}]")
    (tmp_path / "slow.yaml").write_text("paths: {a: [A, B, D, B, C]}")
    (tmp_path / "bare.yaml").write_text(TEE.partition("agvs:")[0])
    (tmp_path / "grid.map").write_text("height 1\nwidth 2\nmap\n..")
    return tmp_path


def test_solve_improve_verify(folder, capsys):
    assert (
        main(["solve", "tee.yaml", "--initial", "rule", "--improve", "none", "-o", "1.json"]) == 0
    )
    assert main(["improve", "tee.yaml", "1.json", "-o", "2.json"]) == 0
    assert main(["verify", "tee.yaml", "2.json", "--fleet", "tee.yaml"]) == 0
    first, second = (json.loads((folder / name).read_text()) for name in ("1.json", "2.json"))
    assert (second["initial_makespan"], second["makespan"]) == (first["makespan"], 4)
    assert first["makespan"] > 4
    assert "2.json: valid, makespan 4" in capsys.readouterr().out


def test_without_a_file_the_plan_goes_to_standard_output(capsys):
    assert main(["improve", "tee.yaml", "slow.yaml"]) == 0
    output = capsys.readouterr()
    assert yaml.safe_load(output.out)["paths"] == {"a": ["A", "B", "C"]}
    assert output.err == "first makespan 4 → improved 2 → lower bound 2 (stopped by: optimal)\n"


def test_solve_reads_a_layout_with_its_fleet_once_so_it_may_be_a_pipe():
    command = [sys.executable, "-m", "mapf_local_ros", "solve", "/dev/stdin", "--agvs", "1"]
    plan = subprocess.check_output(command, input=TEE, text=True)
    assert yaml.safe_load(plan)["paths"] == {"a": ["A", "B", "C"]}


def test_a_fleet_file_says_who_has_no_goal(capsys):
    assert main(["improve", "tee.yaml", "slow.yaml", "--fleet", "idle.yaml"]) == 0
    assert yaml.safe_load(capsys.readouterr().out)["paths"] == {"a": ["A"]}


@pytest.mark.parametrize(
    ("command", "status", "message"),
    [
        ("verify tee.yaml bad.yaml", 1, "bad.yaml: AGV 'a', step 1: no lane leads from 'A' to 'C'"),
        ("improve tee.yaml bad.yaml -o out.json", 1, "bad.yaml: AGV 'a', step 1"),
        ("solve missing.yaml -o out.json", 2, "missing.yaml: cannot be read: No such file"),
        ("solve bad.yaml", 2, "bad.yaml:1: this is no layout"),
        ("solve bare.yaml", 2, "bare.yaml:2: there are no 'agvs' in this file"),
        ("solve grid.map", 2, "grid.map: a map has no AGVs"),
        ("solve tee.yaml --agvs 3", 2, "tee.yaml: has 2 AGVs, not the 3 asked for"),
        ("solve tee.yaml --agvs 0", 2, "must be 1 or more"),
        ("solve tee.yaml -o no/out.json", 2, "there is no folder no"),
        ("solve tee.yaml --radius -1", 2, "radius must be a whole number"),
        ("solve tee.yaml --time-limit nan", 2, "time_limit must be above 0"),
        ("solve tee.yaml --distance far", 2, "invalid choice: 'far'"),
        ("verify tee.yaml slow.yaml --agvs 1", 2, "give --fleet too"),
        ("solve tee.yaml -o " + "x" * 300, 2, "File name too long"),
        ("demo --agvs 999", 2, "cannot place 999 AGVs"),
        ("", 2, "required"),
        ("solve path.yaml -o out.json", 3, "no plan exists without rotation"),
        ("solve tee.yaml --initial sequential -o out.json", 4, "sequential planner"),
    ],
)
def test_failures_get_one_line_a_status_and_no_file(folder, capsys, command, status, message):
    assert main(command.split()) == status
    [line] = capsys.readouterr().err.splitlines()
    assert message in line
    assert not (folder / "out.json").exists()


def test_the_file_commands_load_no_ros():
    script = f"""
import sys
from mapf_local_ros.cli import main
assert main(["solve", {str(WAREHOUSE)!r}, "--improve", "none", "-o", "plan.json"]) == 0
print([name for name in sys.modules if name.startswith(("rcl", "rosidl", "mapf_local_ros.msg"))])
"""
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == "[]\n"


def test_progress_shows_on_a_terminal_only(capsys):
    command = ["solve", str(WAREHOUSE), "--initial", "rule", "--work-limit", "1", "-o", "plan.json"]
    assert main(command) == 0
    assert "\r" not in capsys.readouterr().err
    screen, terminal = pty.openpty()
    subprocess.run([sys.executable, "-m", "mapf_local_ros", *command], stderr=terminal, check=True)
    assert b"  lower bound " in os.read(screen, 4096)
    os.close(screen)
    os.close(terminal)
