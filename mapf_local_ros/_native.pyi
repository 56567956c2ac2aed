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
    def hops(self, origins: int | _Nodes, forward: bool, /) -> NDArray[np.uint16]: ...
    def components(self) -> _Array: ...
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

class Way:
    def __init__(
        self,
        source: int,
        target: int,
        line: Sequence[tuple[float, float]],
        exact: bool,
        zones_entered: Sequence[int],
        zones_used: Sequence[int],
        places: Sequence[int],
        vicinity: Sequence[int],
        /,
    ) -> None: ...

# These three exist only here.
Sweep: TypeAlias = tuple[Way, float, float, float, float, bool]
Itinerary: TypeAlias = tuple[
    int,
    Sequence[tuple[Sequence[int], float, float]],
    tuple[float, float, float, float, float, bool, bool],
    float,
    float,
    int,
    bool,
    bool,
    float,
    bool,
    float,
    float,
    float,
]
TimedPlan: TypeAlias = tuple[Sequence[int], Sequence[int], Sequence[Sequence[int]]]

def clash(
    own: Sweep, other: Sweep, /
) -> tuple[float, float, float, float, float, float] | None: ...

class Roadmap:
    def __init__(
        self, places: int, stances: int, ways: Sequence[Way], moves: NDArray[np.float64], /
    ) -> None: ...
    def is_refuge(self, stance: int, /) -> bool: ...

class Distances:
    def begin_round(self, roadmap: Roadmap, common_stances: int, /) -> None: ...

class TimedProblem:
    def __init__(
        self,
        roadmap: Roadmap,
        distances: Distances,
        itineraries: Sequence[Itinerary],
        earlier: Sequence[tuple[int, int, float]],
        openings: dict[int, float],
        lifelong: bool,
        /,
    ) -> None: ...
    is_wary: bool
    def explore(self, budget: Budget, /) -> TimedPlan | None: ...

def roll(
    problem: TimedProblem,
    standing: TimedPlan,
    firm: float,
    effort: tuple[int, int, int],
    seed: int,
    share: Budget,
    budget: Budget,
    /,
) -> tuple[TimedPlan, int, list[float], list[int], float]: ...

class TimedSearch:
    def __init__(self, problem: TimedProblem, first: TimedPlan, seed: int, /) -> None: ...
    def run(self, patience: int, budget: Budget, /) -> None: ...
    def plan(self) -> TimedPlan: ...
    @property
    def cost(self) -> tuple[float, ...]: ...
    @property
    def duration(self) -> float: ...
