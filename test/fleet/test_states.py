"""The table of a vehicle's transitions."""

import re

from mapf_local_ros.fleet.states import TRANSITIONS, State, Trigger
from support.problems import ROOT

MANUAL = (ROOT / "docs" / "fleet.md").read_text("utf-8")


def named(states):
    if states == {*State}:
        return "any"
    return ", ".join(f"`{state.name}`" for state in State if state in states)


def test_the_manual_shows_the_table():
    rows = [
        f"| {trigger.value}. | {named(sources)} | `{target.name}` |"
        for trigger, (sources, target) in TRANSITIONS.items()
    ]
    assert "\n".join(rows) + "\n\n" in MANUAL
    assert re.findall(r"^\| `(\w+)` \|", MANUAL.split("## The states")[1], re.MULTILINE)[
        : len(State)
    ] == [state.name for state in State]


def test_each_state_can_be_entered_and_left_for_the_route():
    assert TRANSITIONS.keys() == {*Trigger}
    assert {target for _, target in TRANSITIONS.values()} == {*State} - {State.UNHEARD}
    back = (sources for sources, target in TRANSITIONS.values() if target is State.ON_ROUTE)
    assert set().union(*back) == {*State} - {State.ON_ROUTE}
