"""Grids of cells 1 m apart, joined to their four neighbours both ways. A cell's id is "x,y"."""

from collections.abc import Iterable, Iterator

from mapf_local_ros.model.layout import Lane, Node

SIDES = ((1, 0), (-1, 0), (0, 1), (0, -1))


def cell_id(x: int | str, y: int | str) -> str:
    return f"{x},{y}"


def grid_layout_parts(cells: Iterable[tuple[int, int]]) -> tuple[Iterator[Node], Iterator[Lane]]:
    names = {(x, y): cell_id(x, y) for x, y in cells}
    lanes = (
        Lane(name, names[x + across, y + down])
        for (x, y), name in names.items()
        for across, down in SIDES
        if (x + across, y + down) in names
    )
    return (Node(name, cell) for cell, name in names.items()), lanes
