"""The planner's second process, which serves `improve_plan`.

In the planner's own, a large request would hold the interpreter, and so the releases.
"""

import os
import pickle
import subprocess
import sys
import threading
import time
from contextlib import suppress

import mapf_local_ros.msg as msg
from mapf_local_ros.model.layout import Ends, Layout
from mapf_local_ros.nodes.common.background import NICENESS
from mapf_local_ros.nodes.common.conversions import lanes_from_msg
from mapf_local_ros.nodes.common.runtime import LATEST, POLL_SECONDS, Runtime, open_node
from mapf_local_ros.nodes.common.subscriptions import subscribe_to_layout
from mapf_local_ros.nodes.planner_parts.improve_service import ImproveService
from mapf_local_ros.nodes.planner_parts.settings import Settings

NAMES = "layout", "closed_lanes", "improve_plan"
WATCH_SECONDS = 2.0
GRACE_SECONDS = 3.0
DISCOVERY_SECONDS = 3.0  # in which the planner may have a layout that this process has yet to get


class Improver:
    """Starts the process, and again if it dies. It ends with the planner, however that ends."""

    def __init__(self, runtime: Runtime, settings: Settings) -> None:
        node, self._log = runtime.node, runtime.log
        # The first rule for a name wins. These keep what was meant for the planner by its name.
        rules = [f"__node:={node.get_name()}_improver", f"__ns:={node.get_namespace()}"]
        rules += [f"{name}:={node.resolve_topic_name(name)}" for name in NAMES]
        own = [word for rule in rules for word in ("-r", rule)]
        self._input = pickle.dumps((["--ros-args", *own, "--", *runtime.arguments], settings))
        self._process = self._start()
        runtime.every(WATCH_SECONDS, self._watch)
        runtime.cleanups.callback(self._stop)

    def _start(self) -> subprocess.Popen[bytes]:
        # Not with -m, which would find an unbuilt package in the working folder first.
        command = [sys.executable, __file__]
        process = subprocess.Popen(command, 0, stdin=subprocess.PIPE, start_new_session=True)
        if process.stdin:
            process.stdin.write(self._input)
        return process

    def _watch(self) -> None:
        if (status := self._process.poll()) is not None:
            self._log.error(f"improve_plan's process ended with status {status}, and starts again")
            self._stop()
            self._process = self._start()

    def _stop(self) -> None:
        with suppress(subprocess.TimeoutExpired):
            self._process.communicate(timeout=GRACE_SECONDS)  # which closes its input
        self._process.kill()


class PlannersLayout:
    def __init__(self, runtime: Runtime) -> None:
        self._due = time.monotonic() + DISCOVERY_SECONDS
        self._given: Layout | None = None
        self._closed: tuple[Ends, ...] | None = None
        subscribe_to_layout(runtime, self._on_layout)
        runtime.node.create_subscription(msg.ClosedLanes, "closed_lanes", self._on_closures, LATEST)

    def __call__(self) -> Layout | None:
        """Called on the thread of the searches."""
        while (not self._given or self._closed is None) and time.monotonic() < self._due:
            time.sleep(POLL_SECONDS)
        given, closed = self._given, self._closed
        if not given or closed is None:
            return None
        opened = dict.fromkeys(given.closed_lanes, False)
        return given.with_closures(opened | dict.fromkeys(closed, True))

    def _on_layout(self, layout: Layout, _: str) -> None:
        self._given = layout

    def _on_closures(self, message: msg.ClosedLanes) -> None:
        self._closed = lanes_from_msg(message.lanes)


def _serve() -> None:
    os.nice(NICENESS)
    arguments, settings = pickle.load(sys.stdin.buffer)
    stopping = threading.Event()

    def stop_with_planner() -> None:
        os.read(sys.stdin.fileno(), 1)
        stopping.set()

    threading.Thread(target=stop_with_planner, daemon=True).start()
    with open_node("improver", arguments, stopping) as runtime:
        ImproveService(runtime, settings, PlannersLayout(runtime))
        runtime.spin()


if __name__ == "__main__":
    _serve()
