"""Tells a vehicle's new states from old ones, by their stamps."""

import math
from dataclasses import dataclass

CLOCK_RESET = 2.0  # seconds of old stamps that advance, which mean a clock that was set back


@dataclass
class Reception:
    """When one AGV was heard."""

    stamp: float = 0.0
    heard_at: float = -math.inf
    _first: tuple[float, float] | None = None  # a stamp, and when it came
    _old: tuple[float, float] | None = None

    def hear(self, stamp: float, now: float) -> bool:
        """False for a state that is older than one already heard."""
        if 0 < stamp < self.stamp:
            if not self._old or stamp <= self._old[0]:
                self._old = stamp, now
            if now < self._old[1] + CLOCK_RESET:
                return False
        self.stamp, self.heard_at, self._old = stamp, now, None
        self._first = self._first or (stamp, now)
        return True

    def has_gone_on_for(self, seconds: float) -> bool:
        """Whether new states have come for so long. A single one might be left over."""
        stamp, time = self._first or (math.inf, math.inf)
        return self.heard_at >= time + seconds and (not self.stamp or self.stamp > stamp)
