"""Runs searches on a thread of their own, so that the node's callbacks keep flowing."""

import concurrent.futures
import os
import threading
from collections import deque
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from rclpy.task import Future

from mapf_local_ros.nodes.common.runtime import Runtime

NICENESS = 5


class Background:
    """One job at a time, in order. Jobs must end soon once they are told to stop."""

    def __init__(self, runtime: Runtime) -> None:
        self._node = runtime.node
        self._thread = concurrent.futures.ThreadPoolExecutor(1, initializer=_yield_to_callbacks)
        self._jobs: deque[tuple[concurrent.futures.Future[Any], Future]] = deque()
        self._wake = runtime.node.create_guard_condition(self._deliver)
        runtime.cleanups.callback(self._thread.shutdown, cancel_futures=True)

    def __len__(self) -> int:
        return len(self._jobs)

    def run(self, work: Callable[[], object]) -> Future:
        """The future ends on the node's thread, with the finished job as its result."""
        job, future = self._thread.submit(work), Future(executor=self._node.executor)
        self._jobs.append((job, future))
        job.add_done_callback(lambda _: self._wake.trigger())
        return future

    def _deliver(self) -> None:
        while self._jobs and self._jobs[0][0].done():
            job, future = self._jobs.popleft()
            future.set_result(job)
            self._wake.trigger()  # some executors resume a waiting callback only when woken


def _yield_to_callbacks() -> None:
    """On Linux each thread has a priority of its own."""
    with suppress(OSError):
        thread = threading.get_native_id()
        os.setpriority(os.PRIO_PROCESS, thread, os.getpriority(os.PRIO_PROCESS, thread) + NICENESS)
