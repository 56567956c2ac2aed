"""Keeps the pauses of Python's garbage collector short, however much a node holds."""

import gc
import sys

from mapf_local_ros.nodes.common.runtime import Runtime

PERIOD_SECONDS = 0.1
COUNT_SECONDS = 10.0  # as counting the memory in use takes milliseconds
GROWTH = 2  # of the memory in use, at which all of it is looked at again


def spare_the_collector() -> None:
    """Looks at everything, which takes long, and keeps what is left out of later collections."""
    gc.unfreeze()
    gc.collect()
    gc.freeze()


class Collector:
    """Looks at each object once, while it is new, and leaves it to its reference count after that.

    That misses a cycle which is dropped later. Sweeps bound the memory that those can take.
    """

    def __init__(self, runtime: Runtime) -> None:
        self.sweep()
        runtime.every(PERIOD_SECONDS, self._collect)
        runtime.every(COUNT_SECONDS, self._count)
        gc.disable()
        runtime.cleanups.callback(gc.enable)
        runtime.cleanups.callback(gc.unfreeze)

    def sweep(self) -> None:
        spare_the_collector()
        self._blocks = sys.getallocatedblocks()

    def _collect(self) -> None:
        gc.collect(0)
        gc.freeze()

    def _count(self) -> None:
        if sys.getallocatedblocks() > GROWTH * self._blocks:
            self.sweep()
