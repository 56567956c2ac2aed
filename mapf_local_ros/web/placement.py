"""Finds a spot on the drawing for each node that has no position."""

import cmath
import math
import statistics
from collections import Counter
from collections.abc import Iterable

import networkx as nx
import numpy as np
from numpy.typing import NDArray

from mapf_local_ros.model.layout import Graph, Layout

GOLDEN_ANGLE = math.pi * (3 - math.sqrt(5))  # no two multiples of it point the same way
PIVOTS = 12
MOST_REFINED = 500  # nodes in a part: refining takes their square
ROUNDS = 150

Spots = NDArray[np.complex128]


def spots_of(layout: Layout) -> list[complex]:
    """x + iy for each node. Given positions are kept."""
    nodes = enumerate(layout.nodes)
    spots = {number: complex(*node.position) for number, node in nodes if node.position}
    if len(spots) < len(layout.nodes):
        graph: Graph = nx.Graph()
        graph.add_nodes_from(range(len(layout.nodes)))
        graph.add_edges_from((layout.index[a.source], layout.index[a.target]) for a in layout.lanes)
        spacing = usual_length(
            (spots[a], spots[b]) for a, b in graph.edges if a in spots and b in spots
        )
        _grow(graph, spots, spacing)
        parts = [sorted(part) for part in nx.connected_components(graph) if min(part) not in spots]
        _shelve(graph, sorted(parts, key=len, reverse=True), spots, spacing)
    return [spots[number] for number in range(len(layout.nodes))]


def usual_length(lanes: Iterable[tuple[complex, complex]]) -> float:
    return statistics.median([abs(a - b) for a, b in lanes if a != b] or [1.0])


def _grow(graph: Graph, spots: dict[int, complex], spacing: float) -> None:
    """Outwards from the given positions, each node goes beside its placed neighbours."""
    front = list(spots)
    for node in front:
        for new in graph[node]:
            if new not in spots:
                around = [spots[other] for other in graph[new] if other in spots]
                away = spacing / len(around) ** 2
                spots[new] = sum(around) / len(around) + cmath.rect(away, new * GOLDEN_ANGLE)
                front.append(new)


def _shelve(graph: Graph, parts: list[list[int]], spots: dict[int, complex], gap: float) -> None:
    """Parts with no position at all go in rows, below all else."""
    shapes = [_shape(graph, part) * gap for part in parts]
    sizes = [(shape.real.max() + gap, gap - shape.imag.min()) for shape in shapes]
    width = 1.5 * math.sqrt(sum(wide * high for wide, high in sizes))
    left = min((spot.real for spot in spots.values()), default=0.0)
    top = min((spot.imag for spot in spots.values()), default=0.0) - gap
    used = tallest = 0.0
    for part, shape, (wide, high) in zip(parts, shapes, sizes, strict=True):
        if used and used + wide > width:
            top, used, tallest = top - tallest, 0.0, 0.0
        spots.update(zip(part, (shape + complex(left + used, top)).tolist(), strict=True))
        used, tallest = used + wide, max(tallest, high)


def _shape(graph: Graph, part: list[int]) -> Spots:
    """Distances on the drawing follow the number of lanes between. The top left corner is 0."""
    if len(part) < 3:
        return np.arange(len(part), dtype=complex)

    def hops(source: int) -> list[int]:
        found = nx.single_source_shortest_path_length(graph, source)
        return [found[node] for node in part]

    rows = [hops(part[0])]
    while len(rows) < min(PIVOTS, len(part)):
        rows.append(hops(part[np.min(rows, axis=0).argmax()]))
    # Classical scaling, on the distances to a few far-flung nodes.
    squares = np.array(rows, float).T ** 2
    squares -= squares.mean(axis=0)
    squares -= squares.mean(axis=1, keepdims=True)
    axes, weights, _ = np.linalg.svd(squares, full_matrices=False)
    shape = axes[:, :2] @ (np.sqrt(weights[:2]) * [1, 1j])
    numbers = {node: number for number, node in enumerate(part)}
    ends = np.array([(numbers[a], numbers[b]) for a, b in graph.edges(part) if a != b]).T
    shape = _apart(shape / abs(shape[ends[0]] - shape[ends[1]]).mean())
    if len(part) <= MOST_REFINED:
        shape = _refined(shape, np.array([*map(hops, part)], float))
    # Turned so that as many lanes as can be run along the edges of the page.
    shape *= np.exp(-0.25j * np.angle(((shape[ends[0]] - shape[ends[1]]) ** 4).sum()))
    if np.ptp(shape.imag) > np.ptp(shape.real):
        shape *= 1j
    return np.asarray(shape - complex(shape.real.min(), shape.imag.max()))


def _apart(shape: Spots) -> Spots:
    """Nodes that are equally far from every pivot would hide each other."""
    seen: Counter[complex] = Counter()
    for number, cell in enumerate(np.round(shape * 4).tolist()):
        shape[number] += cmath.rect(0.4 * math.sqrt(seen[cell]), 1 + seen[cell] * GOLDEN_ANGLE)
        seen[cell] += 1
    return shape


def _refined(shape: Spots, hops: NDArray[np.float64]) -> Spots:
    """Stress majorisation: each node goes to the mean of where the others would have it."""
    weights = np.divide(1, hops**2, out=np.zeros_like(hops), where=hops > 0)
    for _ in range(ROUNDS):
        away = shape[:, None] - shape
        wanted = shape + hops * away / np.maximum(abs(away), 1e-9)
        shape = 0.1 * shape + 0.9 * (weights * wanted).sum(axis=1) / weights.sum(axis=1)
    return shape
