"""Tells operators what is amiss: on /diagnostics, and in the log."""

from collections.abc import Callable, Iterable, Mapping
from itertools import islice
from typing import NamedTuple

from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus, KeyValue
from rclpy.impl.rcutils_logger import RcutilsLogger

from mapf_local_ros.nodes.common.runtime import Runtime

OK, WARN, ERROR = DiagnosticStatus.OK, DiagnosticStatus.WARN, DiagnosticStatus.ERROR
PERIOD_SECONDS = 1.0
MOST_DETAILS = 100


class Finding(NamedTuple):
    name: str
    level: bytes
    message: str
    details: Mapping[str, str] = {}


def publish_diagnostics(runtime: Runtime, findings: Callable[[], Iterable[Finding]]) -> None:
    """The topic is absolute, by convention, so each status carries its node's full name."""
    node = runtime.node.get_fully_qualified_name()
    publisher = runtime.node.create_publisher(DiagnosticArray, "/diagnostics", 10)

    def status(finding: Finding) -> DiagnosticStatus:
        details = islice(finding.details.items(), MOST_DETAILS)
        return DiagnosticStatus(
            level=finding.level,
            name=f"{node[1:]}: {finding.name}",
            message=finding.message,
            hardware_id=node,
            values=[KeyValue(key=key, value=value) for key, value in details],
        )

    def publish() -> None:
        statuses = [*map(status, findings())]
        publisher.publish(DiagnosticArray(header=runtime.header(), status=statuses))

    runtime.every(PERIOD_SECONDS, publish)


class Troubles:
    """What is the matter with each AGV. Logs the changes."""

    def __init__(self, log: RcutilsLogger) -> None:
        self._log = log
        self._known: Mapping[str, str] = {}

    def update(self, troubles: Mapping[str, str]) -> None:
        for agv, trouble in troubles.items() - self._known.items():
            self._log.warning(f"AGV {agv!r} {trouble}")
        for agv in self._known.keys() - troubles.keys():
            self._log.info(f"AGV {agv!r} needs no more attention")
        self._known = troubles

    def finding(self, fleet_size: int) -> Finding:
        text = f"{fleet_size} known, {len(self._known)} in need of attention"
        return Finding("AGVs", WARN if self._known else OK, text, self._known)
