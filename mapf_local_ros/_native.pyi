"""Each search takes a Budget last, and records on it the work done and why it stopped."""

from collections.abc import Sequence
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from mapf_local_ros.model.budget import Budget

_Array: TypeAlias = NDArray[np.int32]
_Nodes: TypeAlias = _Array | Sequence[int]

MAX_RADIUS: int
UNREACHABLE: int

class Graph:
    def __init__(self, nodes: int, sources: _Nodes, targets: _Nodes, /) -> None: ...
    def with_conflicts(self, ends: _Array, /) -> Graph: ...
    def hops(self, origin: int, forward: bool, /) -> NDArray[np.uint16]: ...
    def first_bad_step(self, allow_rotation: bool, steps: _Array, /) -> int: ...
    def drives_of(self, steps: _Array, /) -> _Array: ...
    def without_round_trips(self, starts: _Nodes, drives: _Array, /) -> _Array: ...
    def earliest_plan(self, starts: _Nodes, drives: _Array, /) -> _Array: ...

class Instance:
    def __init__(
        self, graph: Graph, allow_rotation: bool, starts: _Nodes, goals: _Nodes, rests: _Nodes, /
    ) -> None: ...
    @property
    def to_goal(self) -> NDArray[np.uint16]: ...

class Negotiation:
    def __init__(
        self, instance: Instance, steps: _Array | None, horizon: int, hasty: bool, seed: int, /
    ) -> None: ...
    def run(self, budget: Budget, /) -> _Array | None: ...
    def tighten(self, horizon: int, /) -> None: ...
    @property
    def open_conflicts(self) -> int: ...

def search_neighbourhood(
    graph: Graph,
    allow_rotation: bool,
    reference: _Array,
    goals: _Nodes,
    distance: str,
    radius: int,
    budget: Budget,
    /,
) -> tuple[_Array, int, int]: ...
def search_lacam(instance: Instance, seed: int, budget: Budget, /) -> _Array | None: ...
def plan_by_priority(
    instance: Instance, horizon: int, seed: int, budget: Budget, /
) -> _Array | None: ...
def search_lns(
    instance: Instance, steps: _Array, horizon: int, seed: int, budget: Budget, /
) -> _Array: ...

_Drives: TypeAlias = Sequence[tuple[int, int, int]]
_Served: TypeAlias = Sequence[Sequence[int]]
_Itinerary: TypeAlias = tuple[
    int, Sequence[tuple[int, float]], float, float, float, int, bool, float, bool
]

class TimedProblem:
    def __init__(
        self,
        lanes: Sequence[tuple[int, int, float, float]],
        places: _Nodes,
        near_to_them: _Nodes,
        itineraries: Sequence[_Itinerary],
        free_from: Sequence[float],
        surroundings: Sequence[tuple[int, int, bool]],
        /,
    ) -> None: ...

class TimedSearch:
    def __init__(
        self, problem: TimedProblem, drives: _Drives, served: _Served, seed: int, /
    ) -> None: ...
    def run(self, patience: int, budget: Budget, /) -> None: ...
    @property
    def plan(self) -> tuple[_Drives, _Served]: ...
    @property
    def cost(self) -> tuple[float, ...]: ...
    @property
    def duration(self) -> float: ...
