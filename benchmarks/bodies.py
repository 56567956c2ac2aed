"""What it costs to work out the moves of two vehicle types on a large grid."""

import time

from mapf_local_ros import Lane, Layout, Node, VehicleType, check
from mapf_local_ros.model.geometry import Geometry
from mapf_local_ros.model.motion import Body
from mapf_local_ros.model.timed import Itinerary, TimedProblem
from mapf_local_ros.planning.timed.numbering import Numbering
from mapf_local_ros.traffic.obstacles import Obstacles
from mapf_local_ros.traffic.site import site_of

SIDE, CELL = 100, 2.0
TYPES = VehicleType("cart", 1.0, 0.7), VehicleType("truck", 2.0, 1.0, reverse_speed=0.5)


def grid() -> Layout:
    cells = [(x, y) for x in range(SIDE) for y in range(SIDE)]
    steps = [(1, 0), (-1, 0), (0, 1), (0, -1)]
    ends = ((x, y, x + dx, y + dy) for x, y in cells for dx, dy in steps)
    lanes = (Lane(f"{x},{y}", f"{u},{v}") for x, y, u, v in ends if 0 <= u < SIDE and 0 <= v < SIDE)
    return Layout((Node(f"{x},{y}", (CELL * x, CELL * y)) for x, y in cells), lanes, (), (), TYPES)


def main() -> None:
    layout, began = grid(), time.process_time()

    def done(name: str) -> None:
        nonlocal began
        print(f"| {name} | {time.process_time() - began:.1f} |", flush=True)
        began = time.process_time()

    print("| | s |\n| --- | --- |")
    Geometry(layout, TYPES[1].diameter)
    done("the conflicts of the truck's circle alone")
    site = site_of(layout, 0.0)
    done("taking the layout: those conflicts, and the moves of both types")
    for kind in TYPES:
        table = site.reach(Body(kind)).graph.table
        start = {"": Itinerary(table.stances[0].whole)}
        Numbering(TimedProblem(Obstacles(site, {}).barriers, start))
        done(f"handing the {kind.id}'s {len(table.moves):,} moves to the search, the first time")
    check(grid())
    done("`check`, which also finds the refuges of both")


if __name__ == "__main__":
    main()
