"""What the coordinator and a vehicle tell each other. The files in msg/ describe the fields."""

from dataclasses import dataclass
from enum import Enum

from mapf_local_ros.model.layout import Point
from mapf_local_ros.model.parameters import Parameters


@dataclass(slots=True, unsafe_hash=True)  # a frozen one takes five times as long to make
class Waypoint:
    sequence: int
    node: str
    arrival: float
    departure: float
    position: Point | None = None
    heading: float = 0.0
    max_speed: float = 0.0
    via: tuple[Point, ...] = ()
    turn: float = 0.0
    backward: bool = False


@dataclass(frozen=True, slots=True)
class Action:
    id: str
    name: str
    parameters: Parameters = ()
    seconds: float = 0.0
    boot_id: str = ""
    waypoint: int = 0


class ActionStatus(Enum):
    RUNNING = "running"
    FINISHED = "finished"
    FAILED = "failed"


@dataclass(frozen=True, slots=True)
class Route:
    agv: str
    id: str
    version: int
    waypoints: tuple[Waypoint, ...]
    released: int
    recalled: int = 0
    halt: bool = False
    stop_short: float = 0.0
    action: Action | None = None


@dataclass(slots=True)
class AgvState:
    agv: str
    node: str = ""
    route_id: str = ""
    waypoint: int = 0
    driving: bool = False
    max_speed: float = 0.0
    position: Point | None = None
    heading: float = 0.0
    level: str = ""
    deceleration: float = 0.0
    failed: bool = False
    recall_version: int = 0
    stops_at: int = 0
    stamp: float = 0.0
    """By the vehicle's clock; 0 if it gives none."""
    ahead: tuple[str, ...] = ()
    vehicle_type: str = ""
    stops_between_nodes: bool = False
    follows_curves: bool = False
    distance: float = 0.0
    turn_rate: float = 0.0
    reports_actions: bool = False
    boot_id: str = ""
    action_id: str = ""
    action_status: ActionStatus = ActionStatus.RUNNING
    action_message: str = ""
    loaded: bool | None = None
    """None if it cannot tell. Likewise for the charge."""
    charge: float | None = None
    takes_actions_early: bool = False
    asks_for_release: bool = False
