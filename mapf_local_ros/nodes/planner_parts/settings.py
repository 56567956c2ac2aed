"""The planner node's parameters."""

from dataclasses import asdict, dataclass

from mapf_local_ros.model.limits import SPEED_RANGE
from mapf_local_ros.nodes.common.parameters import (
    NOT_NEGATIVE,
    POSITIVE,
    Parameters,
    between,
    one_of,
    parameter,
    picked,
)
from mapf_local_ros.planning.improve.options import (
    DISTANCES,
    IMPROVERS,
    MAX_THREADS,
    OBJECTIVES,
    SearchOptions,
)
from mapf_local_ros.planning.improve.paper import MAX_RADIUS
from mapf_local_ros.traffic.settings import TrafficSettings

FIRST_PLAN_SECONDS = 0.5  # expected, until answers show otherwise


@dataclass(frozen=True)
class Settings(Parameters):
    improve: str = parameter(SearchOptions.improve, "How plans are shortened.", one_of(IMPROVERS))
    objective: str = parameter("time", "What is shortened.", one_of(OBJECTIVES))
    threads: int = parameter(1, "Threads for one search.", between(1, MAX_THREADS))
    seed: int = parameter(0, "Seeds the search's random choices.", NOT_NEGATIVE)
    time_limit: float = parameter(1.0, "Seconds for shortening one plan.", POSITIVE)
    radius: int = parameter(
        SearchOptions.radius, "The radius of the paper's search.", between(0, MAX_RADIUS)
    )
    distance: str = parameter(
        SearchOptions.distance, "The distance of the paper's search.", one_of(DISTANCES)
    )
    passes: int = parameter(0, "Exact passes to make; 0 goes on to a local optimum.", NOT_NEGATIVE)
    memory_limit: float = parameter(
        float(SearchOptions.memory_limit), "Megabytes for the states of one search.", POSITIVE
    )
    max_time_limit: float = parameter(60.0, "The most seconds that improve_plan grants.", POSITIVE)
    initial_plan_timeout: float = parameter(10.0, "Seconds to wait for a first plan.", POSITIVE)
    retry_delay: float = parameter(0.5, "Seconds before initial_plan is tried again.", POSITIVE)
    footprint: float = parameter(
        TrafficSettings.footprint, "The least metres between the centres of AGVs.", NOT_NEGATIVE
    )
    release_ahead: float = parameter(
        TrafficSettings.release_ahead, "Seconds of driving released beyond braking.", POSITIVE
    )
    route_horizon: int = parameter(
        TrafficSettings.route_horizon, "The most unreleased waypoints in a route.", NOT_NEGATIVE
    )
    default_speed: float = parameter(
        TrafficSettings.default_speed,
        "Metres a second, for AGVs that report none.",
        between(*SPEED_RANGE),
    )
    stall_timeout: float = parameter(
        TrafficSettings.stall_timeout, "Seconds without progress or word.", POSITIVE
    )
    blocked_timeout: float = parameter(
        TrafficSettings.blocked_timeout, "Seconds until a cut-off goal fails.", NOT_NEGATIVE
    )
    position_tolerance: float = parameter(
        TrafficSettings.position_tolerance, "Metres from a node or lane that are on it.", POSITIVE
    )
    halt_for_unplaced: bool = parameter(
        TrafficSettings.halt_for_unplaced, "Release nothing while a new AGV names no known place."
    )
    park_after: float = parameter(
        TrafficSettings.park_after, "Seconds until an idle AGV goes to park.", NOT_NEGATIVE
    )
    order_patience: float = parameter(
        TrafficSettings.order_patience, "Seconds until a waiting order goes first.", POSITIVE
    )
    peripheral_timeout: float = parameter(
        TrafficSettings.peripheral_timeout, "Seconds that a door or lift may be late.", POSITIVE
    )
    rolling_fleet: int = parameter(
        TrafficSettings.rolling_fleet, "So many AGVs get a rolling horizon.", POSITIVE
    )
    phases: tuple[str, ...] = parameter((), "The phases of assignment; empty: the usual ones.")
    path_spacing: float = parameter(0.1, "The most metres between the poses of a path.", POSITIVE)
    store_file: str = parameter("", "What outlasts the planner; empty: under ROS_HOME; or none.")
    rival_wait: float = parameter(2.0, "Seconds to listen for another planner.", between(0.1, 600))

    @property
    def search(self) -> SearchOptions:
        return picked(SearchOptions, asdict(self) | {"passes": self.passes or None})

    @property
    def traffic(self) -> TrafficSettings:
        planning_time = self.time_limit + FIRST_PLAN_SECONDS
        return picked(TrafficSettings, asdict(self) | {"planning_time": planning_time})
