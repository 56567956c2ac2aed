"""Keeps the store up to date, and lets no status out before it is stored."""

import os
import time
from pathlib import Path

from mapf_local_ros.fleet.coordinator import Coordinator
from mapf_local_ros.model.errors import InputError
from mapf_local_ros.model.goals import Goal, GoalCode, GoalStatus
from mapf_local_ros.nodes.common.runtime import Runtime
from mapf_local_ros.store.database import Store

NO_STORE = "none"
RETRY_SECONDS = 1.0


class Keeper:
    def __init__(self, runtime: Runtime, store_file: str, coordinator: Coordinator) -> None:
        """Gives the coordinator what an earlier planner left. Raises InputError."""
        self.fault = ""
        self._log = runtime.log
        self._coordinator = coordinator
        self._retry_at = 0.0
        self._unsaved: dict[Goal, GoalStatus] = {}
        self._ready: list[GoalStatus] = []
        named = store_file and str(Path(store_file).expanduser())
        self.file = None if named == NO_STORE else named or _default_file(runtime)
        self._store = Store(self.file)
        runtime.cleanups.callback(self._store.close)
        coordinator.restore(self._store.memory)

    def save(self) -> None:
        """Sets or clears `fault`."""
        coordinator = self._coordinator
        news = coordinator.take_statuses()
        self._store.note(news)
        if not self.fault or time.monotonic() >= self._retry_at:
            self._write()
        if self.fault:
            self._ready += (each for each in news if each.code is not GoalCode.ACCEPTED)
            self._unsaved |= {each.goal: each for each in news if each.code is GoalCode.ACCEPTED}
        else:
            self._ready += (*self._unsaved.values(), *news)
            self._unsaved.clear()

    @property
    def backlog(self) -> int:
        return len(self._ready)

    def take_statuses(self, most: int) -> list[GoalStatus]:
        taken, self._ready = self._ready[:most], self._ready[most:]
        return taken

    def _write(self) -> None:
        try:
            self._store.save(self._coordinator.closures, self._coordinator.fleet)
        except InputError as error:
            if not self.fault:
                self._log.error(f"{error}. Nothing is released and no goal is taken until it can")
            self.fault, self._retry_at = str(error), time.monotonic() + RETRY_SECONDS
        else:
            if self.fault:
                self._log.info("the store can be written again")
            self.fault = ""


def _default_file(runtime: Runtime) -> str:
    """One for each domain and namespace, as each is another fleet."""
    home = Path(os.environ.get("ROS_HOME") or "~/.ros").expanduser()
    domain, namespace = runtime.node.context.get_domain_id(), runtime.node.get_namespace()
    folder = home / "mapf_local_ros" / f"domain-{domain}" / namespace.lstrip("/")
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"{folder}: no store can be made here: {error.strerror}") from error
    return str(folder / "planner.sqlite")
