import importlib
from dataclasses import fields

import yaml
from hypothesis import example, given
from hypothesis import strategies as st
from rclpy.validate_full_topic_name import validate_full_topic_name

from mapf_local_ros import load_layout, route_topic
from mapf_local_ros.cli.nodes import NODES
from mapf_local_ros.execution.routes import Route, Waypoint
from mapf_local_ros.nodes import conversions
from support.problems import ROOT, WAREHOUSE, layout_of

IDS = st.text("aA_-2dé/ 1", min_size=1, max_size=6) | st.text(min_size=1, max_size=300)


@given(IDS, IDS)
@example("AGV-01", "AGV_01")
@example("AGV-01", "AGV_2d01")
@example("-" * 200, "-" * 201)
def test_route_topics_are_valid_and_distinct(first, second):
    assert validate_full_topic_name(f"/fleet/{route_topic(first)}")
    assert (route_topic(first) == route_topic(second)) == (first == second)


def test_a_plain_id_is_its_own_topic():
    assert route_topic("agv_1") == "agvs/agv_1/route"
    assert route_topic("AGV-01") == "agvs/escaped/idAGV_2d01/route"


def test_conversions_lose_nothing():
    for layout in (load_layout(WAREHOUSE), layout_of("A>B-C")):
        assert conversions.layout_from_msg(conversions.layout_to_msg(layout)) == layout
    route = Route("a", "r", 3, (Waypoint(7, "A", 1.5, 2.25, (1, 2), 0.0, 0.5),), 1)
    assert conversions.route_from_msg(conversions.route_to_msg(route)) == route


def test_config_and_manual_list_every_parameter():
    config = yaml.safe_load((ROOT / "config" / "params.yaml").read_text())
    manual = (ROOT / "docs" / "ros.md").read_text()
    for node in NODES:
        declared = fields(importlib.import_module(f"mapf_local_ros.nodes.{node}").Settings)
        defaults = {each.name: each.default for each in declared if each.default != ""}
        assert config[f"/**/{node}"]["ros__parameters"] == defaults
        assert [each.name for each in declared if f"`{each.name}`" not in manual] == []
