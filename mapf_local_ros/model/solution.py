"""A verified plan, with how it came about."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

from mapf_local_ros.model.budget import Stop
from mapf_local_ros.model.plan import Plan, Steps, plan_of, steps_of
from mapf_local_ros.model.problem import Problem
from mapf_local_ros.model.schedule import Schedule, duration_of, schedule_of


@dataclass(frozen=True, repr=False)
class Solution(Plan):
    """A verified plan, with how it came about."""

    problem: Problem
    initial_makespan: int
    lower_bound: int
    stopped_by: Stop
    initial_duration: float | None = None
    """Of the plan that the search was given, if the objective was `time`."""
    initial_paths: Mapping[str, Sequence[str]] | None = None
    """Of that plan too, unless it is very large."""

    def __repr__(self) -> str:
        return f"<Solution: {self.summary}>"

    @property
    def summary(self) -> str:
        steps = self.initial_makespan, self.makespan, self.lower_bound
        if self.initial_duration is None:
            return summarise(*steps, self.stopped_by)
        return summarise(*steps, self.stopped_by, (self.initial_duration, self.duration))

    @property
    def duration(self) -> float:
        """Seconds until the last AGV has arrived, by the schedule."""
        return duration_of(self.schedule)

    @cached_property
    def schedule(self) -> Schedule:
        """Forecast times from lane lengths, speed limits and each AGV's speed."""
        return schedule_of(self.problem, steps_of(self.problem, self))


def summarise(
    initial_makespan: int,
    makespan: int,
    lower_bound: int,
    stopped_by: str,
    durations: tuple[float, float] | None = None,
) -> str:
    seconds = "; {:.1f} s → {:.1f} s".format(*durations) if durations else ""
    return (
        f"first makespan {initial_makespan} → improved {makespan} → lower bound {lower_bound}"
        f"{seconds} (stopped by: {stopped_by})"
    )


def paths_if_small(problem: Problem, steps: Steps, most: int) -> Mapping[str, Sequence[str]] | None:
    """A first plan can have tens of thousands of steps, and is kept only to be shown."""
    return plan_of(problem, steps).paths if steps.size <= most else None
