"""The coordinator's time, which never jumps, whatever happens to the ROS clock."""

import statistics
import time
from collections import deque
from collections.abc import Callable

from mapf_local_ros.nodes.common.runtime import Runtime

SLICE_SECONDS = 0.005
LEAST_JUMP = 1.0  # seconds
JUMP_FACTOR = 5  # times the usual step of a simulated clock


def time_slice() -> Callable[[], bool]:
    """For the coordinator's passes over the whole plan, which must leave time for releases."""
    deadline = time.monotonic() + SLICE_SECONDS
    return lambda: time.monotonic() < deadline


class SmoothClock:
    """A jump would cut a dwell short or prolong it, and make every AGV seem silent."""

    def __init__(self, runtime: Runtime) -> None:
        self._runtime = runtime
        self._simulated = bool(runtime.node.get_parameter("use_sim_time").value)
        self._time = self._reading = 0.0
        self._steps = deque([0.0], maxlen=9)

    def now(self) -> float:
        if not self._simulated:
            return time.monotonic()
        before, self._reading = self._reading, self._runtime.now()
        if self._reading > before:
            longest = max(LEAST_JUMP, JUMP_FACTOR * statistics.median(self._steps))
            self._steps.append(min(self._reading - before, longest))
            self._time += self._steps[-1]
        return self._time

    def offset(self) -> float:
        """What to add to a time of this clock to get ROS time."""
        return self._runtime.now() - self.now()
