"""The limits on a search."""

import math
import threading
import time
from enum import Enum

from mapf_local_ros.model.errors import UndecidedError

DEFAULT_MEMORY_MB = 1024


class Stop(str, Enum):
    """Why a search ended."""

    OPTIMAL = "optimal"
    LOCAL_OPTIMUM = "local_optimum"
    PASSES = "passes"
    TIME_LIMIT = "time_limit"
    MEMORY_LIMIT = "memory_limit"
    CANCELLED = "cancelled"
    NO_SEARCH = "no_search"

    def __str__(self) -> str:
        return self.value


class Budget:
    """A deadline, counted from now, a memory cap, and a flag that any thread may set."""

    def __init__(
        self,
        seconds: float = math.inf,
        memory_mb: float = DEFAULT_MEMORY_MB,
        cancel: threading.Event | None = None,
    ) -> None:
        self._deadline = time.monotonic() + seconds
        self.memory_bytes = int(min(memory_mb * 2**20, 2**62))
        self.cancel = cancel or threading.Event()

    @property
    def seconds_left(self) -> float:
        return self._deadline - time.monotonic()

    def exhausted(self) -> Stop | None:
        if self.cancel.is_set():
            return Stop.CANCELLED
        return Stop.TIME_LIMIT if self.seconds_left <= 0 else None

    def check_cancel(self) -> None:
        """For work that is sure to end with an answer, and so outlasts the deadline."""
        if self.cancel.is_set():
            raise UndecidedError("stopped before a first plan was found")
