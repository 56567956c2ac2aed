"""The grid maps and scenarios of the MovingAI benchmark."""

import re
from collections import deque
from itertools import islice

from mapf_local_ros.formats.importers.grid import cell_id, grid_layout_parts
from mapf_local_ros.formats.syntax.text import FileName
from mapf_local_ros.model.errors import InputError, ItemError
from mapf_local_ros.model.layout import Layout
from mapf_local_ros.model.limits import MAX_AGVS, MAX_NODES, too_many
from mapf_local_ros.model.problem import Agv, placed_fleet

PASSABLE = frozenset(".GS")
BLOCKED = frozenset("@OTW")


def is_map(text: str) -> bool:
    return bool(re.match(r"\s*(type[ \t]+\w|(height|width)[ \t]+\d)", text, re.IGNORECASE))


def is_scenario(text: str) -> bool:
    return bool(re.match(r"\s*(version[ \t]+\d|\d+[ \t]+\S+[ \t]+\d)", text, re.IGNORECASE))


def parse_map(text: str, file: FileName) -> Layout:
    lines = deque(_filled_lines(text))
    size = {}
    while lines and lines[0][1].lower() != "map":
        number, line = lines.popleft()
        match line.lower().split():
            case ["height" | "width" as key, value] if _is_count(value):
                size[key] = int(value)
            case ["type", _]:
                pass
            case _:
                raise InputError(
                    f"{file}:{number}: expected height, width or map, found {line!r:.60}"
                )
    if not lines or len(size) < 2:
        raise InputError(f"{file}: a map needs a height, a width and then a line that says map")
    rows = list(lines)[1:]
    if len(rows) != size["height"]:
        raise InputError(f"{file}: the height is {size['height']}, but there are {len(rows)} rows")
    cells: list[tuple[int, int]] = []
    for y, (number, row) in enumerate(rows):
        if len(row) != size["width"]:
            raise InputError(f"{file}:{number}: {len(row)} cells, but the width is {size['width']}")
        if unknown := set(row) - PASSABLE - BLOCKED:
            raise InputError(f"{file}:{number}: {min(unknown)!r} is no kind of cell")
        cells += islice(((x, y) for x, cell in enumerate(row) if cell in PASSABLE), MAX_NODES + 1)
        if len(cells) > MAX_NODES:
            raise InputError(f"{file}: {too_many(MAX_NODES, 'nodes')}")
    if not cells:
        raise InputError(f"{file}: a layout needs at least one node")
    return Layout(*grid_layout_parts(cells))


def parse_scenario(text: str, file: FileName, layout: Layout, count: int | None) -> list[Agv]:
    """The first `count` rows, or all. The AGVs are numbered from 0."""
    lines = _filled_lines(text)
    rows = lines[lines[0][1].lower().startswith("version") :][:count]
    if len(rows) > MAX_AGVS:
        raise InputError(f"{file}: {too_many(MAX_AGVS, 'AGVs')}; take fewer with --agvs")
    agvs: list[Agv] = []
    positions = [node.position for node in layout.nodes if node.position] or [(0, 0)]
    right, bottom = map(max, zip(*positions, strict=True))
    for number, line in rows:
        # From the end, as a map's name may hold spaces.
        columns = line.split()
        places = columns[-5:-1]
        if len(columns) < 9 or not all(map(_is_count, columns[-7:-1])):
            raise InputError(
                f"{file}:{number}: expected nine columns, with whole numbers for the start and "
                "the goal in columns 5 to 8"
            )
        if int(columns[-7]) <= right or int(columns[-6]) <= bottom:
            size = f"{columns[-7]} by {columns[-6]}"
            raise InputError(
                f"{file}:{number}: this is for a map of {size}, and the layout is larger"
            )
        agvs.append(Agv(str(len(agvs)), cell_id(*places[:2]), cell_id(*places[2:])))
    try:
        placed_fleet(layout, agvs)
    except ItemError as error:
        raise InputError(f"{file}:{rows[int(error.place[1])][0]}: {error.cause}") from None
    return agvs


def _filled_lines(text: str) -> list[tuple[int, str]]:
    stripped = (line.strip() for line in text.splitlines())
    return [(number, line) for number, line in enumerate(stripped, 1) if line]


def _is_count(text: str) -> bool:
    return bool(re.fullmatch("[0-9]{1,9}", text))
