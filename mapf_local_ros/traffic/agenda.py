"""Which AGVs need a look, so that no event and no tick has to walk the whole fleet."""

import heapq
import math
from collections.abc import Iterable, Iterator


class Agenda:
    """An alarm may ring early, so whoever looks at an AGV sets its next one."""

    def __init__(self) -> None:
        self._due: dict[str, None] = {}
        self._alarms: dict[str, float] = {}
        self._heap: list[tuple[float, str]] = []

    def wake(self, agvs: Iterable[str]) -> None:
        self._due.update(dict.fromkeys(agvs))

    def wake_at(self, agv: str, time: float) -> None:
        if time < self._alarms.get(agv, math.inf):
            self._alarms[agv] = time
            heapq.heappush(self._heap, (time, agv))

    def take(self, now: float) -> Iterator[str]:
        """Those that are due. Any that the caller does not get to stay so."""
        while self._heap and self._heap[0][0] <= now:
            time, agv = heapq.heappop(self._heap)
            if self._alarms.get(agv) == time:
                del self._alarms[agv]
                self._due[agv] = None
        for agv in list(self._due):
            del self._due[agv]
            yield agv
