"""How far one AGV has got on its lane, how fast it really is, and whether it has stalled."""

from dataclasses import dataclass

from mapf_local_ros.model.layout import travel_time
from mapf_local_ros.traffic.site import Leg

LEAST_PROGRESS = 0.05  # metres that tell driving from the noise of a pose
SLOWEST_LANE = 2.0  # times its forecast, before an AGV that gives no pose may be stalled
PACE_MEMORY = 10.0  # lanes
PACE_LIMITS = (0.05, 20.0)


@dataclass
class Progress:
    speed: float
    arrived_at: float
    set_off_at: float
    """When it could first begin the leg that it is on."""
    moved_at: float
    deceleration: float = 0.0
    metres: float | None = None
    """Along that leg, if poses say so."""
    pace: float = 1.0
    """How many times as long as at full speed its lanes have lately taken."""
    _seen_at: float = 0.0
    _unseen_for: float = 0.0
    _lanes_timed: int = 0
    _disturbed: bool = False

    @property
    def braking_seconds(self) -> float:
        """In which it covers its braking distance at full speed."""
        return self.speed / (2 * self.deceleration) if self.deceleration else 0.0

    def full_speed_seconds(self, leg: Leg) -> float:
        return travel_time(leg.length, leg.speed_limit, self.speed)

    def seconds_left(self, leg: Leg, now: float, pace: float) -> float:
        seconds = pace * self.full_speed_seconds(leg)
        if self.metres is None or not leg.length:
            return min(seconds, max(0.0, self.set_off_at + seconds - now))
        return max(0.0, seconds * (1 - self.metres / leg.length) - self._unseen_for)

    def has_stalled(self, leg: Leg, now: float, timeout: float) -> bool:
        if self.metres is None:
            allowed = SLOWEST_LANE * self.pace * self.full_speed_seconds(leg)
            return now > self.moved_at + allowed + timeout
        stalled = now > self.moved_at + timeout
        self._disturbed |= stalled
        return stalled

    def set_off(self, now: float) -> None:
        self.set_off_at = self.moved_at = now
        self.metres, self._disturbed = None, False

    def stand_by(self, now: float) -> None:
        """For an AGV that has a reason not to drive."""
        self.moved_at, self._disturbed = now, True

    def see(self, metres: float, now: float) -> None:
        self._seen_at, self._unseen_for = now, 0.0
        if metres >= (self.metres or 0.0) + LEAST_PROGRESS:
            self.metres, self.moved_at = metres, now
        elif self.metres is None:
            self.metres = 0.0

    def miss_pose(self, now: float) -> None:
        """For a state without one. Some vehicles give a pose only now and then."""
        self._unseen_for = now - self._seen_at

    def arrive(self, legs: list[Leg], now: float) -> None:
        least = sum(map(self.full_speed_seconds, legs))
        if least > 0 and not self._disturbed:
            # One lane can at most treble the pace, as it may hide a stall.
            seen = min((now - self.set_off_at) / least, 3 * self.pace)
            self._lanes_timed += 1
            self.pace += (seen - self.pace) / min(self._lanes_timed + 1, PACE_MEMORY)
            self.pace = min(max(self.pace, PACE_LIMITS[0]), PACE_LIMITS[1])
        self.arrived_at = now
        self.set_off(now)
