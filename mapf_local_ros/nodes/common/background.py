"""Runs searches on a thread of their own, so that the node's callbacks keep flowing."""

import concurrent.futures
import os
import threading
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Any

from rclpy.task import Future

from mapf_local_ros.model.courtesy import stand_back_by
from mapf_local_ros.nodes.common.runtime import Runtime

NICENESS = 5
LONGEST_PAUSE = 0.05  # seconds, so that a job ends even if the node is never idle


class Background:
    """One job at a time, in order. Jobs must end soon once they are told to stop."""

    def __init__(self, runtime: Runtime) -> None:
        self._node = runtime.node
        self._may_work = threading.Event()
        self._may_work.set()
        self._thread = concurrent.futures.ThreadPoolExecutor(1, initializer=self._begin)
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

    @contextmanager
    def standing_back(self) -> Iterator[None]:
        """Meanwhile a job's long loops in Python pause. Compiled ones go on."""
        self._may_work.clear()
        try:
            yield
        finally:
            self._may_work.set()

    def _begin(self) -> None:
        stand_back_by(lambda: self._may_work.is_set() or self._may_work.wait(LONGEST_PAUSE))
        _yield_to_callbacks()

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
