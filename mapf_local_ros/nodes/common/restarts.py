"""Runs a node of the plant so that bad input at a restart does not end it, and with it the launch.

Such a node reports the fault and runs on the files of its last start. If those do not help, as
with a password, of which no copy is made, it waits. Either way it tries its own files again.
"""

import math
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from mapf_local_ros.model.errors import InputError
from mapf_local_ros.nodes.common.diagnostics import ERROR, OK, Finding, publish_diagnostics
from mapf_local_ros.nodes.common.in_force import FilesInForce
from mapf_local_ros.nodes.common.runtime import (
    POLL_SECONDS,
    Runtime,
    open_node,
    with_parameter_files,
)

Start = Callable[[Runtime], object]
Stamp = tuple[int, int, int] | None

LOOK_SECONDS = 1.0  # between looks at the files
RETRY_SECONDS = 5.0  # for a node that waits
BAD_INPUT = InputError, OSError  # for which mapf-local ends with status 2


class PlantNode:
    """One node, through all its attempts to start."""

    def __init__(
        self, name: str, start: Start, arguments: Sequence[str], signalled: threading.Event
    ) -> None:
        self._name = name
        self._start = start
        self._arguments = arguments
        self._signalled = signalled
        self._in_force = FilesInForce(name, arguments)
        self._files: dict[str, Stamp] = {}  # as they were when they were last read
        self._logged = ""

    def run(self) -> int:
        """Returns the exit status. Raises InputError for bad input at a first start."""
        while not self._signalled.is_set():
            with ExitStack() as stack:
                try:
                    runtime = self._start_as_given(stack)
                except BAD_INPUT as error:
                    if not self._in_force.has_run:
                        raise
                    fault = str(error)
                else:
                    return runtime.spin()
            self._run_despite(fault)
        return 0

    def _start_as_given(self, stack: ExitStack) -> Runtime:
        def note(file: str) -> str:
            self._files[file] = _stamp(file)
            return file

        self._files = {}
        runtime = stack.enter_context(self._started(self._start, note))
        try:
            if self._stamps() == self._files:  # or the copies would not be what it has read
                self._in_force.keep(self._files)
        except OSError as error:
            runtime.log.warning(f"a restart will not survive bad input: {error}")
        self._report(runtime, Finding("input", OK, "runs on its files"))
        return runtime

    def _run_despite(self, fault: str) -> None:
        """Returns when it is time for another try."""
        with ExitStack() as stack:
            try:
                runtime = stack.enter_context(self._started(self._start, self._in_force.copy_of))
                outcome, due = "keeps what was in force", math.inf
            except BAD_INPUT:
                runtime = stack.enter_context(self._started(lambda _: None, lambda _: ""))
                outcome, due = "does nothing", time.monotonic() + RETRY_SECONDS
            text = f"{fault}. Until that is mended, {self._name} {outcome}"
            self._report(runtime, Finding("input", ERROR, text))
            seen = self._files

            def look() -> None:
                nonlocal seen
                before, seen = seen, self._stamps()
                # A file that is still being written may be valid so far.
                if seen == before and (seen != self._files or time.monotonic() > due):
                    runtime.stopping.set()

            runtime.every(LOOK_SECONDS, look)
            runtime.spin()

    @contextmanager
    def _started(self, start: Start, input_file: Callable[[str], str]) -> Iterator[Runtime]:
        stopping = threading.Event()  # of this attempt alone

        def pass_on_signals() -> None:
            while not stopping.wait(POLL_SECONDS):
                if self._signalled.is_set():
                    stopping.set()

        arguments = with_parameter_files(self._arguments, input_file)
        with open_node(self._name, arguments, stopping) as runtime:
            threading.Thread(target=pass_on_signals, daemon=True).start()
            runtime.input_file = input_file
            start(runtime)
            yield runtime

    def _report(self, runtime: Runtime, finding: Finding) -> None:
        publish_diagnostics(runtime, lambda: [finding])
        if finding.level == OK and self._logged:
            runtime.log.info("its input is mended, and in force")
        elif finding.level == ERROR and finding.message != self._logged:
            runtime.log.error(finding.message)
            self._logged = finding.message

    def _stamps(self) -> dict[str, Stamp]:
        return {file: _stamp(file) for file in self._files}


def _stamp(file: str) -> Stamp:
    with suppress(OSError):
        status = Path(file).stat()
        return status.st_ino, status.st_size, status.st_ctime_ns
    return None
