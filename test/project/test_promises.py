"""Programs keep working, and stored files keep opening."""

import pytest

import mapf_local_ros as mapf
from support import interface
from support.problems import ROOT

STORED = ROOT / "test" / "stored"


@pytest.fixture
def layout():
    return mapf.load_layout(STORED / "layout-1.yaml")


def test_nothing_has_left_the_interface():
    promised = (STORED / "interface.txt").read_text().splitlines()
    assert sorted(set(promised) - set(interface.lines())) == []


def test_a_layout_of_format_1(layout):
    assert layout.nodes[2:] == (mapf.Node("C", (4, 3), "ground"), mapf.Node("007"))
    assert layout.lane_between["B", "A"] == mapf.Lane("B", "A", 4.2, 0.5, id="main")
    assert (len(layout.lanes), layout.closed_lanes) == (5, [("C", "007")])
    assert layout.zones == (mapf.Zone("gate", ("C",), (("C", "007"),)),)
    assert layout.stations == (mapf.Station("press", ("C",)),)


def test_a_fleet_and_a_plan_of_format_1(layout):
    agvs = mapf.load_fleet(STORED / "fleet-1.yaml", layout)
    assert agvs == [mapf.Agv("agv1", "A", "press", 1.5), mapf.Agv("agv2", "C")]
    plan = mapf.load_plan(STORED / "plan-1.yaml")
    mapf.verify(layout, plan, agvs=agvs)
    assert (plan.paths["agv1"][-1], plan.paths["agv2"][-1]) == ("C", "A")


def test_a_scenario_and_a_run_of_format_1(layout):
    scenario = mapf.load_scenario(STORED / "scenario-1.yaml", layout)
    goals = [mapf.ScenarioGoal("press", 2, id="job"), mapf.ScenarioGoal("A", at=30, replace=True)]
    events = [
        mapf.Event(2, "stall", "agv1", 3),
        mapf.Event(3, "close", ("B", "A")),
        mapf.Event(4, "place", "agv2", node="007"),
    ]
    agvs = [
        mapf.ScenarioAgv("agv1", "A", goals, max_speed=2, turn_rate=3),
        mapf.ScenarioAgv("agv2", "007", [], acceleration=0.5, at=1),
    ]
    assert scenario == mapf.Scenario(agvs, events, 0.8, 0.3, 1)
    run = mapf.load_run(STORED / "run-1.yaml", layout)
    assert (run.goals[0].goal.id, run.goals[0].status) == ("job", mapf.Status.REACHED)
    assert [visit.node for visit in run.visits["agv1"]] == list("ABCA")
    assert (list(run.events), run.footprint, run.tracks["agv1"][0]) == (events, 0.8, (0, 0, 0))
