"""Takes the place of initial_planner: each AGV in turn drives while all the others stand.

It finds few plans in a crowd. The planner verifies and shortens what it gets, so it is safe anyway.
"""

from contextlib import suppress

import networkx as nx
import rclpy
from rclpy.executors import ExternalShutdownException

from mapf_local_ros.msg import AgvPath
from mapf_local_ros.srv import InitialPlan


def serve(request: InitialPlan.Request, response: InitialPlan.Response) -> InitialPlan.Response:
    lanes = nx.DiGraph(
        [(each.source, each.target) for each in request.layout.lanes if not each.closed]
    )
    lanes.add_nodes_from(node.id for node in request.layout.nodes)
    paths = {agv.id: [agv.start] for agv in request.agvs}
    for agv in request.agvs:
        taken = {path[-1] for other, path in paths.items() if other != agv.id}
        try:
            way = nx.shortest_path(
                lanes.subgraph(set(lanes) - taken), agv.start, agv.goal or agv.start
            )
        except (nx.NetworkXNoPath, nx.NodeNotFound):
            response.code, response.message = response.UNDECIDED, f"{agv.id} has no free way"
            return response
        steps_so_far = max(map(len, paths.values()))
        paths[agv.id] = [agv.start] * steps_so_far + way[1:]
    response.paths = [AgvPath(agv_id=agv, nodes=path) for agv, path in paths.items()]
    return response


rclpy.init()
server = rclpy.create_node("my_initial_planner")
server.create_service(InitialPlan, "initial_plan", serve)
with suppress(KeyboardInterrupt, ExternalShutdownException):
    rclpy.spin(server)
