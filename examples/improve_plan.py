"""Has the planner shorten a plan, on a layout that it brings along."""

import argparse

from mapf_local_ros import FleetClient, Lane, Layout, Node, Plan

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("--namespace", default="")

ring = Layout(
    [Node("A", (0, 0)), Node("B", (2, 0)), Node("C", (2, 2)), Node("D", (0, 2))],
    [Lane("A", "B"), Lane("B", "C"), Lane("C", "D"), Lane("D", "A")],
)
one_after_the_other = Plan({"agv1": ["B", "C", "D"], "agv2": ["A", "A", "A", "A", "B", "C"]})

with FleetClient(parser.parse_args().namespace) as fleet:
    plan = fleet.improve_plan(one_after_the_other, ring, objective="makespan", time_limit=1)

print(f"{one_after_the_other.makespan} steps became {plan.makespan}: {plan.paths}")
