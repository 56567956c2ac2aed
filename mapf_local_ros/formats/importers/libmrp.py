"""The grids and roadmaps of libMultiRobotPlanning. A unit is taken for a metre."""

from mapf_local_ros.formats.importers.grid import cell_id, grid_layout_parts
from mapf_local_ros.formats.importers.importing import Import, Keys
from mapf_local_ros.formats.syntax.document import Field
from mapf_local_ros.model.layout import Lane, Node
from mapf_local_ros.model.limits import MAX_NODES, too_many
from mapf_local_ros.model.problem import Agv

TOP = Keys(optional=("map", "roadmap", "agents"))
GRID = Keys(("dimensions",), ("obstacles",))
ROADMAP = Keys(
    ("edges",),
    ("vertices", "undirected", "allow_wait_actions"),
    {"conflicts": "conflicts between edges; give a footprint instead"},
)


def read(top: Field, layout: Import) -> None:
    if layout.record(top, TOP)["roadmap"].value is None:
        _read_grid(layout.record(top["map"], GRID), layout)
    else:
        _read_roadmap(layout.record(top["roadmap"], ROADMAP), layout)


def has_fleet(top: Field) -> bool:
    """False where goals have yet to be assigned."""
    agents = top["agents"].or_empty_list()
    return all(len(agent["potentialGoals"].or_empty_list()) < 2 for agent in agents)


def read_agvs(top: Field) -> list[Agv]:
    def node(field: Field) -> str:
        return cell_id(*_cell(field)) if isinstance(field.value, list) else field.text()

    agvs = []
    for number, agent in enumerate(top["agents"].or_empty_list()):
        goals = agent.record(("start",), ("name", "goal", "potentialGoals"))["potentialGoals"]
        if len(goals.or_empty_list()) > 1:
            raise goals.error("goals are not assigned here; give each agent one")
        given = [agent["goal"]] if agent["goal"].value is not None else goals.or_empty_list()
        goal = node(given[0]) if given else None
        agvs.append(Agv(agent["name"].text(f"agent{number}"), node(agent["start"]), goal))
    return agvs


def _cell(field: Field) -> tuple[int, int]:
    x, y = field.row(2, 2)
    return x.whole(), y.whole()


def _read_grid(grid: Field, layout: Import) -> None:
    width, height = _cell(grid["dimensions"])
    if min(width, height) < 1:
        raise grid["dimensions"].error("must be 1 or more each way")
    blocked = set()
    for obstacle in grid["obstacles"].or_empty_list():
        x, y = _cell(obstacle)
        if 0 <= x < width and 0 <= y < height:
            blocked.add((x, y))
        else:
            layout.drop("obstacles outside the grid")
    if width * height - len(blocked) > MAX_NODES:
        raise grid["dimensions"].error(too_many(MAX_NODES, "nodes"))
    cells = ((x, y) for y in range(height) for x in range(width) if (x, y) not in blocked)
    nodes, lanes = grid_layout_parts(cells)
    for node in nodes:
        layout.add_node(grid, node)
    for lane in lanes:
        layout.add_lane(grid, lane)


def _read_roadmap(roadmap: Field, layout: Import) -> None:
    vertices = roadmap["vertices"].or_empty().entries()
    for name, vertex in vertices.items():
        x, y = vertex.row(2, 2)
        layout.add_node(vertex, Node(name, (x.number(), y.number())))
    two_way = roadmap["undirected"].flag()
    for edge in roadmap["edges"].items():
        source, target = (end.text() for end in edge.row(2, 2))
        for name in () if vertices else (source, target):
            if name not in layout.nodes:
                layout.add_node(edge, Node(name))
        if source != target or source not in layout.nodes:  # a loop says that it may wait there
            layout.add_lane(edge, Lane(source, target), two_way)
    waiting = roadmap["allow_wait_actions"]
    if waiting.value is not None and not waiting.flag():
        layout.warn("AGVs may wait on any node, although allow_wait_actions is false")
