"""What the planner tells operators about itself and the fleet."""

from collections.abc import Iterator

from mapf_local_ros.fleet.coordinator import Coordinator
from mapf_local_ros.nodes.common.diagnostics import (
    ERROR,
    OK,
    WARN,
    Finding,
    Troubles,
    publish_diagnostics,
)
from mapf_local_ros.nodes.common.runtime import Runtime
from mapf_local_ros.nodes.planner_parts.keeper import Keeper


class PlannerHealth:
    def __init__(self, runtime: Runtime, coordinator: Coordinator, keeper: Keeper) -> None:
        self._coordinator = coordinator
        self._keeper = keeper
        self._troubles = Troubles(runtime.log)
        publish_diagnostics(runtime, self._findings)

    def update(self) -> None:
        self._troubles.update(self._coordinator.troubles)

    def _findings(self) -> Iterator[Finding]:
        coordinator, keeper = self._coordinator, self._keeper
        if layout := coordinator.layout:
            text = f"{len(layout.nodes)} nodes, {len(layout.closed_lanes)} closed lanes"
            yield Finding("layout", OK, text)
        else:
            yield Finding("layout", ERROR, "none has been received")
        yield Finding("store", ERROR if keeper.fault else OK, keeper.fault or keeper.file or "none")
        fault = coordinator.planning_fault
        yield Finding("planning", ERROR if fault else OK, fault or "in order")
        fleet = self._troubles.finding(len({*coordinator.fleet, *coordinator.troubles}))
        if cause := coordinator.hold or (coordinator.lost and "an AGV could be anywhere"):
            fleet = fleet._replace(level=ERROR, message=f"nothing is released: {cause}")
        yield fleet
        blocked = {news.goal.id: news.message for news in coordinator.blocked_goals}
        text = f"{coordinator.open_goals} open, {len(blocked)} of them blocked"
        yield Finding("goals", WARN if blocked else OK, text, blocked)
