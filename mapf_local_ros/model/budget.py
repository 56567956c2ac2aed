"""The limits on a search."""

import math
import threading
import time
from enum import Enum

from mapf_local_ros.model.errors import UndecidedError

DEFAULT_MEMORY_MB = 1024
# Searches count work in units of about a nanosecond. Unlike time, it is the same on every run.
MILLISECOND = 1_000_000
SECOND = 1000 * MILLISECOND


class Stop(str, Enum):
    """Why a search ended."""

    OPTIMAL = "optimal"
    LOCAL_OPTIMUM = "local_optimum"
    PASSES = "passes"
    TIME_LIMIT = "time_limit"
    WORK_LIMIT = "work_limit"
    MEMORY_LIMIT = "memory_limit"
    CANCELLED = "cancelled"
    NO_SEARCH = "no_search"

    def __str__(self) -> str:
        return self.value


class Budget:
    """A deadline, counted from now, a memory cap, a flag that any thread may set, and work."""

    def __init__(
        self,
        seconds: float = math.inf,
        memory_mb: float = DEFAULT_MEMORY_MB,
        cancel: threading.Event | None = None,
        work: float = math.inf,
    ) -> None:
        self._began = time.monotonic()
        self._deadline = self._began + seconds
        self.memory_bytes = int(min(memory_mb * 2**20, 2**62))
        self.cancel = cancel or threading.Event()
        self._work = work
        self.work_done = 0
        self.interrupted: Stop | None = None
        """The limit that ended the last compiled search, if one did."""

    @property
    def seconds_left(self) -> float:
        return self._deadline - time.monotonic()

    @property
    def work_left(self) -> float:
        return self._work - self.work_done

    def share(self, work: float, seconds: float | None = None) -> "Budget":
        """A budget for one piece of the job. Its work is not recorded here."""
        seconds = self.seconds_left if seconds is None else seconds
        return Budget(seconds, self.memory_bytes / 2**20, self.cancel, work)

    def extend(self, factor: float, most_work: float, most_seconds: float) -> None:
        """Allows so many times what has been used so far."""
        seconds = min(factor * (time.monotonic() - self._began), most_seconds)
        self._deadline = max(self._deadline, self._began + seconds)
        self._work = max(self._work, min(factor * self.work_done, most_work))

    def record(self, work: int, interrupted: str = "") -> None:
        self.work_done += work
        self.interrupted = Stop(interrupted) if interrupted else None

    def exhausted(self) -> Stop | None:
        if self.cancel.is_set():
            return Stop.CANCELLED
        if self.seconds_left <= 0:
            return Stop.TIME_LIMIT
        return Stop.WORK_LIMIT if self.work_left <= 0 else None

    def check_cancel(self) -> None:
        """For work that is sure to end with an answer, and so outlasts the deadline."""
        if self.cancel.is_set():
            raise UndecidedError("stopped before a first plan was found")
