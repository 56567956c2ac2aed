from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

MAX_RADIUS: int

class Graph:
    def __init__(
        self, nodes: int, sources: NDArray[np.int32], targets: NDArray[np.int32], /
    ) -> None: ...

def search_neighbourhood(
    graph: Graph,
    allow_rotation: bool,
    steps: NDArray[np.int32],
    goals: NDArray[np.int32],
    distance: str,
    radius: int,
    seconds: float,
    memory_bytes: int,
    cancelled: Callable[[], bool],
) -> tuple[NDArray[np.int32], str, int, int]: ...
