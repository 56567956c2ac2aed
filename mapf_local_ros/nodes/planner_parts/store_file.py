"""Finds the planner's store from the parameter `store_file`."""

import os
from pathlib import Path

from mapf_local_ros.model.errors import InputError
from mapf_local_ros.nodes.common.runtime import Runtime

NO_STORE = "none"


def store_file(runtime: Runtime, parameter: str) -> str | None:
    """Raises InputError."""
    if parameter == NO_STORE:
        return None
    return str(Path(parameter).expanduser()) if parameter else _default_file(runtime)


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
