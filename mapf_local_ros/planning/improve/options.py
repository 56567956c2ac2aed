"""The settings of a search, checked once for the command line, Python and ROS."""

import math
import threading
from dataclasses import dataclass

from mapf_local_ros.model.budget import DEFAULT_MEMORY_MB, SECOND, Budget
from mapf_local_ros.model.errors import InputError
from mapf_local_ros.planning.improve.distances import Distance
from mapf_local_ros.planning.improve.paper import MAX_RADIUS

OBJECTIVES = ("makespan", "sum-of-costs", "time")
MAX_THREADS = 64
IMPROVERS = ("anytime", "paper", "none")
DISTANCES = tuple(distance.value for distance in Distance)


@dataclass(frozen=True, kw_only=True)
class SearchOptions:
    improve: str = "anytime"
    objective: str = "makespan"
    time_limit: float = 10.0
    """Seconds for the first plan and the search together; math.inf for no limit."""
    work_limit: float = math.inf
    """A limit that repeats exactly, in units of about a second's work on one core."""
    radius: int = 5
    distance: str = Distance.SUM_MIN.value
    passes: int | None = None
    """For `paper`: so many exact passes at the full radius. None goes on to a local optimum."""
    memory_limit: float = DEFAULT_MEMORY_MB
    """Megabytes for the states of a search."""
    threads: int = 1
    seed: int = 0

    def __post_init__(self) -> None:
        def whole(value: object, least: int, most: float = math.inf) -> bool:
            return isinstance(value, int) and least <= value <= most

        def positive(value: object) -> bool:
            return isinstance(value, int | float) and value > 0

        for field, valid, expected in (
            ("improve", self.improve in IMPROVERS, "one of " + ", ".join(IMPROVERS)),
            ("distance", self.distance in DISTANCES, "one of " + ", ".join(DISTANCES)),
            ("objective", self.objective in OBJECTIVES, "one of " + ", ".join(OBJECTIVES)),
            ("work_limit", positive(self.work_limit), "above 0"),
            ("time_limit", positive(self.time_limit), "above 0"),
            ("memory_limit", positive(self.memory_limit), "above 0"),
            ("radius", whole(self.radius, 0, MAX_RADIUS), f"a whole number, 0 to {MAX_RADIUS}"),
            ("passes", self.passes is None or whole(self.passes, 1), "a whole number, 1 or more"),
            ("threads", whole(self.threads, 1, MAX_THREADS), f"a whole number, 1 to {MAX_THREADS}"),
            ("seed", whole(self.seed, 0, 2**63), "a whole number, 0 to 2**63"),
        ):
            if not valid:
                raise InputError(f"{field} must be {expected}, not {getattr(self, field)!r}")
        if self.improve == "paper" and self.objective == "sum-of-costs":
            raise InputError(
                "the paper's search does not lower the sum of costs; use improve anytime"
            )

    def budget(self, cancel: threading.Event | None = None) -> Budget:
        """The limits, counted from now."""
        return Budget(self.time_limit, self.memory_limit, cancel, self.work_limit * SECOND)
