"""Where a vehicle has been, for the run."""

import math
from dataclasses import replace

from mapf_local_ros.model.layout import Point
from mapf_local_ros.model.schedule import TimedVisit

SAME = 1e-6  # seconds, metres or radians


class Trace:
    """Without `record` it keeps only the last visit."""

    def __init__(self, record: bool) -> None:
        self.visits: list[TimedVisit] = []
        self.track: list[tuple[float, float, float]] = []
        self.headings: list[tuple[float, float]] = []
        self._record = record

    def copy_visits(self) -> list[TimedVisit]:
        """Only the last can still change, so the others are shared."""
        return [*self.visits[:-1], replace(self.visits[-1])]

    def add_visit(self, time: float, node: str) -> None:
        if not self._record:
            self.visits.clear()
        self.visits.append(TimedVisit(node, time))

    def add_position(self, time: float, position: Point | None) -> None:
        if self._record and position:
            point = (time, *position)
            if not self.track or math.dist(self.track[-1], point) > SAME:
                self.track.append(point)

    def add_heading(self, time: float, heading: float | None) -> None:
        if self._record and heading is not None:
            point = (time, heading)
            if not self.headings or math.dist(self.headings[-1], point) > SAME:
                self.headings.append(point)
