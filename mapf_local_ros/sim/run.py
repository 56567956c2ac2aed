"""What came of a scenario."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from mapf_local_ros.execution.goals import Goal, Status
from mapf_local_ros.model.schedule import Schedule


class Outcome(NamedTuple):
    """A goal's last status, and since when it has had it."""

    goal: Goal
    status: Status
    message: str
    time: float


@dataclass(frozen=True, repr=False)
class Run:
    """Records where the vehicles were, not where they were told to be."""

    duration: float
    visits: Schedule
    tracks: Mapping[str, Sequence[tuple[float, float, float]]]
    goals: Sequence[Outcome]
    contacts: Sequence[str]
    nearest: float

    def __repr__(self) -> str:
        return f"<Run: {self.summary}>"

    @property
    def succeeded(self) -> bool:
        """There was no contact, and each goal has ended or says what blocks it."""
        unexplained = (Status.QUEUED, Status.ACTIVE)
        return not self.contacts and all(each.status not in unexplained for each in self.goals)

    @property
    def summary(self) -> str:
        reached = sum(each.status is Status.REACHED for each in self.goals)
        nearest = f", nearest approach {self.nearest:.2f} m" if self.nearest < math.inf else ""
        return (
            f"{reached} of {len(self.goals)} goals reached in {self.duration:.0f} simulated s, "
            f"{len(self.contacts)} contacts{nearest}"
        )
