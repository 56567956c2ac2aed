"""What the coordinator and a vehicle tell each other."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Waypoint:
    sequence: int
    node: str
    arrival: float
    departure: float
    position: tuple[float, float] | None = None
    heading: float = 0.0  # of the lane that leads here
    max_speed: float = 0.0  # on that lane


@dataclass(frozen=True)
class Route:
    """What is left of a route. The AGV may drive to the first `released` waypoints."""

    agv: str
    id: str
    version: int
    waypoints: tuple[Waypoint, ...]
    released: int


@dataclass(frozen=True)
class AgvState:
    """`node` is the one last reached, and `waypoint` its sequence in the route."""

    agv: str
    node: str
    route_id: str = ""
    waypoint: int = 0
    driving: bool = False
    max_speed: float = 0.0
