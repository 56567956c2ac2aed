"""Sends AGVs to nodes and waits for them: python3 send_goals.py agv1=dock1 agv2=rack3"""

import argparse
import sys

from mapf_local_ros import FleetClient, Status

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("goals", nargs="+", metavar="AGV=NODE")
parser.add_argument("--namespace", default="")
flags = parser.parse_args()

with FleetClient(flags.namespace) as fleet:
    for goal in flags.goals:
        agv, _, node = goal.partition("=")
        fleet.send_goal(agv, node)
    endings = fleet.wait()

for ending in endings:
    print(ending.goal.agv, ending.status.value, ending.goal.node, ending.message)
sys.exit(any(ending.status is not Status.REACHED for ending in endings))
