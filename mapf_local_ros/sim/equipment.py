"""What a simulated vehicle has beside its drive: something to do actions with, and a battery."""

from typing import NamedTuple

from mapf_local_ros.model.goals import load_after
from mapf_local_ros.model.routes import Action, ActionStatus, AgvState
from mapf_local_ros.model.vehicle_type import VehicleType
from mapf_local_ros.sim.drive import INSTANT


class DoneAction(NamedTuple):
    """What a vehicle has really done, where and when."""

    action: Action
    node: str
    time: float


class LoadHandler:
    """An action takes its forecast seconds, and has its effect at their end."""

    def __init__(self, record: bool) -> None:
        self.loaded = False
        self.senses_load = True
        self.will_fail = False
        self.is_running = False
        self.done: list[DoneAction] = []
        self._record = record
        self._boot_id = "0"
        self._action: Action | None = None
        self._status, self._message = ActionStatus.FINISHED, ""
        self._node, self._left = "", 0.0

    def take(self, action: Action, node: str) -> None:
        """Ignores a repeat, and one that was sent to it before its last restart."""
        is_new = not self._action or action.id != self._action.id
        if is_new and action.boot_id == self._boot_id and not self.is_running:
            self._action, self._node, self._left = action, node, action.seconds
            self._set_status(ActionStatus.RUNNING, "")

    def work(self, since: float, until: float) -> None:
        if not self._action or not self.is_running:
            return
        self._left -= until - since
        if self._left > INSTANT:
            return
        if self.will_fail:
            self.will_fail = False
            self.abort("the scenario says so")
            return
        self._set_status(ActionStatus.FINISHED, "")
        self.loaded = load_after(self._action.name, self.loaded)
        if self._record:
            self.done.append(DoneAction(self._action, self._node, until + self._left))

    def abort(self, cause: str) -> None:
        if self.is_running:
            self._set_status(ActionStatus.FAILED, cause)

    def restart(self) -> None:
        self._boot_id, self._action = str(int(self._boot_id) + 1), None
        self._set_status(ActionStatus.FINISHED, "")

    def report(self, state: AgvState) -> None:
        state.reports_actions, state.boot_id = True, self._boot_id
        state.loaded = self.loaded if self.senses_load else None
        if self._action:
            state.action_id, state.action_status = self._action.id, self._status
            state.action_message = self._message

    def _set_status(self, status: ActionStatus, message: str) -> None:
        self._status, self._message = status, message
        self.is_running = status is ActionStatus.RUNNING


class Battery:
    """Driving drains it, and standing on a charger fills it."""

    def __init__(self, kind: VehicleType, charge: float, time: float, record: bool) -> None:
        self.charge = charge
        self.is_charging = False
        self._kind = kind
        self._record = record
        self._time, self._trend = time, 0
        self._history = [(time, charge)]

    @property
    def history(self) -> list[tuple[float, float]]:
        return [*self._history, (self._time, self.charge)]

    def use(self, until: float, driven: float, on_charger: bool) -> None:
        gain = (until - self._time) / self._kind.charge_time if on_charger else 0.0
        charge = min(1.0, max(0.0, self.charge + gain - driven / self._kind.runtime))
        trend = (charge > self.charge) - (charge < self.charge)
        if trend != self._trend and (self._record or not self.charge):
            self._history.append((self._time, self.charge))
        self.charge, self.is_charging, self._time, self._trend = charge, trend > 0, until, trend
