"""How the coordinator behaves. docs/ros.md describes the parameters of the same names."""

from dataclasses import dataclass

from mapf_local_ros.model.problem import DEFAULT_SPEED

ROUND_SECONDS = 2.0  # from one request for a plan to the next, on a rolling horizon


@dataclass(frozen=True, kw_only=True)
class TrafficSettings:
    footprint: float = 0.0
    release_ahead: float = 2.0
    route_horizon: int = 20
    default_speed: float = DEFAULT_SPEED
    stall_timeout: float = 10.0
    blocked_timeout: float = 120.0
    position_tolerance: float = 0.25
    halt_for_unplaced: bool = False
    park_after: float = 10.0
    order_patience: float = 900.0
    peripheral_timeout: float = 20.0
    rolling_fleet: int = 60
    planning_time: float = 1.5
    """The least seconds that are allowed for the answer to a request."""

    @property
    def least_ahead(self) -> float:
        """What `release_ahead` may fall to while a plan is awaited."""
        return self.release_ahead / 4
