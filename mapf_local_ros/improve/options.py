"""The settings of a search, checked once for the command line, Python and ROS."""

from dataclasses import dataclass

from mapf_local_ros.improve.distances import Distance
from mapf_local_ros.improve.paper import MAX_RADIUS
from mapf_local_ros.model.budget import DEFAULT_MEMORY_MB
from mapf_local_ros.model.errors import InputError

IMPROVERS = ("anytime", "paper", "none")
DISTANCES = tuple(distance.value for distance in Distance)


@dataclass(frozen=True, kw_only=True)
class SearchOptions:
    improve: str = "anytime"
    time_limit: float = 10.0
    """Seconds for the first plan and the search together; math.inf for no limit."""
    radius: int = 5
    distance: str = Distance.SUM_MIN.value
    passes: int | None = None
    """So many exact passes at the full radius, where None goes on to a local optimum."""
    memory_limit: float = DEFAULT_MEMORY_MB
    """Megabytes for the states of a search."""
    threads: int = 1
    """The most threads to use. The paper's search uses one."""
    seed: int = 0

    def __post_init__(self) -> None:
        def whole(value: object, least: int, most: float = float("inf")) -> bool:
            return isinstance(value, int) and least <= value <= most

        def positive(value: object) -> bool:
            return isinstance(value, int | float) and value > 0

        for field, valid, expected in (
            ("improve", self.improve in IMPROVERS, "one of " + ", ".join(IMPROVERS)),
            ("distance", self.distance in DISTANCES, "one of " + ", ".join(DISTANCES)),
            ("time_limit", positive(self.time_limit), "above 0"),
            ("memory_limit", positive(self.memory_limit), "above 0"),
            ("radius", whole(self.radius, 0, MAX_RADIUS), f"a whole number, 0 to {MAX_RADIUS}"),
            ("passes", self.passes is None or whole(self.passes, 1), "a whole number, 1 or more"),
            ("threads", whole(self.threads, 1), "a whole number, 1 or more"),
            ("seed", whole(self.seed, 0), "a whole number, 0 or more"),
        ):
            if not valid:
                raise InputError(f"{field} must be {expected}, not {getattr(self, field)!r}")
