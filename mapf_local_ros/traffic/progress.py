"""How far one AGV has got on its leg, how fast it really is, and whether it has stalled."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from mapf_local_ros.model.motion import Drivetrain, Move

LEAST_PROGRESS = 0.05  # metres that tell driving from the noise of a pose
SLOWEST_LANE = 2.0  # times its forecast, before an AGV that gives no pose may be stalled
PACE_MEMORY = 10.0  # lanes
PACE_LIMITS = (0.05, 20.0)


@dataclass(slots=True)
class Progress:
    drive: Drivetrain
    """Its pace is that of its latest lanes."""
    arrived_at: float
    set_off_at: float
    """When it could first begin the leg that it is on."""
    moved_at: float
    metres: float | None = None
    """Along that leg, if its states say so."""
    from_rest: bool = True
    asks_beyond: int = -1
    """A waypoint beyond which the vehicle asks to be released."""
    _seen_at: float = 0.0
    _unseen_for: float = 0.0
    _lanes_timed: int = 0
    _disturbed_until: float = -math.inf

    @property
    def braking_seconds(self) -> float:
        """In which it covers its braking distance at full speed."""
        drive = self.drive
        return drive.speed / (2 * drive.acceleration) if drive.acceleration else 0.0

    def copy(self) -> "Progress":
        """With all that a forecast reads."""
        times = self.arrived_at, self.set_off_at, self.moved_at
        return Progress(self.drive, *times, self.metres, self.from_rest, _unseen_for=self._unseen_for)

    def seconds(self, leg: Move) -> float:
        return self.drive.turning_seconds(leg) + self.drive.driving_seconds(leg)

    def seconds_left(self, leg: Move, now: float, scale: float = 1.0) -> float:
        """Of the leg that it is on, if all takes `scale` times as long as its pace says."""
        seconds = scale * self.seconds(leg)
        by_the_clock = min(seconds, max(0.0, self.set_off_at + seconds - now))
        if self.metres is None or not leg.way.metres:
            return by_the_clock
        left = scale * self.drive.driving_seconds(leg) * (1 - self.metres / leg.way.metres)
        left = max(0.0, left - self._unseen_for)
        return max(left, by_the_clock) if leg.turning and not self.metres else left

    def unseen_for(self, now: float) -> float:
        """The seconds that it may have driven on since seconds_left() last learnt of it."""
        return 0.0 if self.metres is None else max(0.0, now - self._seen_at - self._unseen_for)

    def has_stalled(self, leg: Move, now: float, timeout: float) -> bool:
        if self.metres is None:
            return now > self.moved_at + SLOWEST_LANE * self.seconds(leg) + timeout
        turning = 0.0 if self.metres else SLOWEST_LANE * self.drive.turning_seconds(leg)
        return now > self.moved_at + turning + timeout

    def set_off(self, now: float, from_rest: bool = True) -> None:
        self.set_off_at = self.moved_at = now
        self.metres, self.from_rest = None, from_rest
        if from_rest:
            self._disturbed_until = -math.inf

    def disturb(self, now: float) -> None:
        """It is held up, so its lanes say nothing of its pace until it is back at speed."""
        self._disturbed_until = now + 2 * self.braking_seconds

    def stand_by(self, now: float) -> None:
        """For an AGV that has a reason not to drive."""
        self.moved_at = now
        self.disturb(now)

    def see(self, metres: float, now: float) -> None:
        self._seen_at, self._unseen_for = now, 0.0
        if metres >= (self.metres or 0.0) + LEAST_PROGRESS:
            self.metres, self.moved_at = metres, now
        elif self.metres is None:
            self.metres = 0.0

    def miss_pose(self, now: float) -> None:
        """For a state without one. Some vehicles give a pose only now and then."""
        self._unseen_for = now - self._seen_at

    def arrive(self, legs: Sequence[Move], at_rest: bool, now: float) -> None:
        drive, expected = self.drive, sum(map(self.seconds, legs))
        if self.from_rest and at_rest:
            expected += drive.settling_seconds(legs[-1], sum(map(drive.driving_seconds, legs)))
        else:
            expected += self.from_rest * drive.lag(legs[0]) + at_rest * drive.lag(legs[-1])
        if expected > 0 and self.set_off_at > self._disturbed_until:
            # One lane can at most treble the pace, as it may hide a stall.
            seen = drive.pace * min((now - self.set_off_at) / expected, 3)
            self._lanes_timed += 1
            pace = drive.pace + (seen - drive.pace) / min(self._lanes_timed + 1, PACE_MEMORY)
            pace = min(max(pace, PACE_LIMITS[0]), PACE_LIMITS[1])
            self.drive = Drivetrain(*drive[:4], pace, *drive[5:])
        self.arrived_at = now
        self.set_off(now, at_rest)
