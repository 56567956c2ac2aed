"""A small plant and a run on it, and the reading of the pages that show them."""

import json
import re

from mapf_local_ros import Event, Lane, Layout, Node, Scenario, ScenarioAgv, ScenarioGoal, simulate

#  D <- C      E is a trap.
#  |    ^
#  A -- B -> E
SPOTS = {"A": (0, 0), "B": (10, 0), "C": (10, 10), "D": (0, 10), "E": (20, 0)}
WAYS = ("AB", "BA", "BC", "CD", "DA", "AD", "BE")
YARD = Layout([Node(name, spot) for name, spot in SPOTS.items()], [Lane(*ends) for ends in WAYS])


def disrupted_run(layout=YARD):
    """One AGV stalls on its way to C, and works there. The other's goal does not exist."""
    agvs = [
        ScenarioAgv("a", "A", [ScenarioGoal("C", dwell=5, at=2)]),
        ScenarioAgv("b", "D", [ScenarioGoal("nowhere", at=3)], at=1),
    ]
    events = [
        Event(6, "stall", "a", 4),
        Event(8, "close", ("C", "D")),
        Event(20, "open", ("C", "D")),
    ]
    return simulate(layout, Scenario(agvs, events, footprint=1.0))


def content_of(page):
    return json.loads(re.search(r'type="application/json">(.*?)</script>', page)[1])


def plain(text):
    """Without the marks that isolate names."""
    return re.sub("[\u2068\u2069]", "", text)
