"""Each AGV's queue of goals, and what became of them."""

import math
from collections import deque
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from enum import Enum

from mapf_local_ros.model.layout import Ends

REMEMBERED_GOALS = 10_000  # ended goals whose id is still known as a repeat
LONGEST_DWELL = 1e7


class Status(Enum):
    QUEUED = "queued"
    ACTIVE = "active"
    BLOCKED = "blocked"
    REACHED = "reached"
    FAILED = "failed"
    CANCELLED = "cancelled"

    @property
    def is_final(self) -> bool:
        return self in (Status.REACHED, Status.FAILED, Status.CANCELLED)


@dataclass(frozen=True)
class Goal:
    id: str
    agv: str
    node: str
    dwell: float = 0.0
    replace: bool = False


@dataclass(frozen=True)
class GoalStatus:
    goal: Goal
    status: Status
    message: str = ""
    blocked_by: tuple[str, ...] = ()
    closed_lanes: tuple[Ends, ...] = ()


@dataclass(eq=False)
class Job:
    """A goal that has not ended, and what the coordinator remembers about it."""

    goal: Goal
    node: str
    """The goal's node, or the one of its station that it was last planned for."""
    first_since: float = math.inf
    """When it came to the head of its queue."""
    due: float = math.inf
    """When it should be reached, by the first plan that served it."""
    cut_off_since: float = math.inf
    passed_over: bool = False
    """A plan that could have served it does not."""
    refusal: str = ""
    """Why the last try to plan it alone failed."""
    retry_at: float = -math.inf


class GoalBook:
    def __init__(self) -> None:
        self.queues: dict[str, deque[Job]] = {}
        self.jobs: dict[str, Job] = {}
        self._statuses: dict[str, GoalStatus] = {}
        self._ended: deque[str] = deque()
        self._news: list[GoalStatus] = []

    def add(self, goal: Goal) -> Job | None:
        """Returns None for a goal that is malformed, or known and so only answered."""
        known = self._statuses.get(goal.id)
        if not goal.agv or not 0 <= goal.dwell <= LONGEST_DWELL:
            cause = f"dwell must be 0 to {LONGEST_DWELL:.0f} s, not {goal.dwell}"
            self._news.append(
                GoalStatus(goal, Status.FAILED, cause if goal.agv else "no AGV is named")
            )
        elif known and known.goal != goal:
            self._news.append(GoalStatus(goal, Status.FAILED, "another goal has this id"))
        elif known:
            self._news.append(known)
        else:
            job = self.jobs[goal.id] = Job(goal, goal.node)
            self.queues.setdefault(goal.agv, deque()).append(job)
            self.mark(GoalStatus(goal, Status.QUEUED))
            return job
        return None

    def queue(self, agv: str) -> Sequence[Job]:
        return self.queues.get(agv, ())

    def open_statuses(self) -> Iterator[GoalStatus]:
        return map(self._statuses.__getitem__, self.jobs)

    def mark(self, news: GoalStatus) -> None:
        goal = news.goal
        if self._statuses.get(goal.id) == news:
            return
        self._statuses[goal.id] = news
        self._news.append(news)
        if news.status.is_final:
            self.queues[goal.agv].remove(self.jobs.pop(goal.id))
            if not self.queues[goal.agv]:
                del self.queues[goal.agv]
            self._ended.append(goal.id)
            if len(self._ended) > REMEMBERED_GOALS:
                del self._statuses[self._ended.popleft()]

    def take_news(self) -> list[GoalStatus]:
        news, self._news = self._news, []
        return news
