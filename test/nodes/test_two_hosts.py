"""Planner and fleet on two hosts, which are network namespaces made here. The link is cut."""

import json
import os
import secrets
import subprocess
import time

import pytest

from mapf_local_ros import Scenario, ScenarioAgv, ScenarioGoal, save_scenario
from support.shopfloor import FOOTPRINT, PLANT, TRIPS

pytestmark = pytest.mark.skipif(
    not os.environ.get("TWO_HOSTS"), reason="it needs root and two minutes: set TWO_HOSTS=1"
)
ADDRESSES = "192.0.2.1", "192.0.2.2"
CUTS = 3, 30  # seconds; after 20, DDS takes the other side for gone


def ip(*arguments):
    subprocess.run(["ip", *arguments], check=True)


@pytest.fixture
def namespaces():
    names = [f"mapf{secrets.token_hex(4)}" for _ in ADDRESSES]
    for name in names:
        ip("netns", "add", name)
    yield names
    for name in names:
        ip("netns", "delete", name)


@pytest.fixture
def hosts(namespaces):
    names = namespaces
    ip("-n", names[0], "link", "add", "wire", "type", "veth", "peer", "wire", "netns", names[1])
    for name, address in zip(names, ADDRESSES, strict=True):
        ip("-n", name, "address", "add", f"{address}/30", "dev", "wire")
        for link in "lo", "wire":
            ip("-n", name, "link", "set", link, "up")
    return names


def on_host(name, peer):
    """With a machine id of its own, or DDS would reach the other through shared memory."""
    own_id = f"echo {name.encode().hex():0>32} > {name}.id; mount --bind {name}.id /etc/machine-id"
    script = f'{own_id} && exec "$@"'
    return ["ip", "netns", "exec", name, "sh", "-c", script, "-", "env", f"ROS_STATIC_PEERS={peer}"]


def test_the_fleet_waits_while_the_link_is_cut_and_then_goes_on(hosts, system):
    agvs = [
        ScenarioAgv(start.lower(), start, [*map(ScenarioGoal, nodes * 2)], max_speed=3)
        for start, nodes in TRIPS.items()
    ]
    save_scenario(system.folder / "scenario.yaml", Scenario(agvs, (), FOOTPRINT, delay=0.3))
    system.prefix = on_host(hosts[0], ADDRESSES[1])
    system.start_planner(PLANT, footprint=FOOTPRINT, stall_timeout=2)
    system.prefix = on_host(hosts[1], ADDRESSES[0])
    files = {"scenario_file": "scenario.yaml", "run_file": "run.json"}
    system.start("fleet_sim", exit_when_done=True, patience=200, **files)
    system.says("planner", "a new plan")
    for number, seconds in enumerate(CUTS, 1):
        time.sleep(3)
        ip("-n", hosts[0], "link", "set", "wire", "down")
        time.sleep(seconds)
        assert system.log("planner").count("is silent") == number * len(agvs)
        ip("-n", hosts[0], "link", "set", "wire", "up")
        restored = time.monotonic()
        system.says("planner", "needs no more attention", number * len(agvs))
        print(f"heard again {time.monotonic() - restored:.1f} s after a cut of {seconds} s")
    assert system.exit_status("fleet_sim") == 0
    run = json.loads((system.folder / "run.json").read_text())
    assert ({goal["status"] for goal in run["goals"]}, run["contacts"]) == ({"reached"}, [])
    assert run["duration"] > sum(CUTS)
