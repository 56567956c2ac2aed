"""Each AGV's queue of goals, and what became of them."""

from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass
from enum import Enum, auto

REMEMBERED_GOALS = 10_000  # ended goals whose id is still known as a repeat


class Status(Enum):
    QUEUED = auto()
    ACTIVE = auto()
    REACHED = auto()
    FAILED = auto()


@dataclass(frozen=True)
class Goal:
    id: str
    agv: str
    node: str


@dataclass(frozen=True)
class GoalStatus:
    goal: Goal
    status: Status
    message: str = ""


class GoalBook:
    def __init__(self) -> None:
        self._queues: dict[str, deque[Goal]] = {}
        self._statuses: dict[str, GoalStatus] = {}
        self._ended: deque[str] = deque()
        self._news: list[GoalStatus] = []

    def add(self, goal: Goal) -> None:
        """A repeated goal is only answered with its status."""
        known = self._statuses.get(goal.id)
        if known is None:
            self._queues.setdefault(goal.agv, deque()).append(goal)
            self.mark(goal, Status.QUEUED)
        elif known.goal == goal:
            self._news.append(known)
        else:
            self._news.append(GoalStatus(goal, Status.FAILED, "another goal has this id"))

    def current(self, status: Status) -> Iterator[Goal]:
        """The goals at the head of their queues that have this status."""
        heads = [queue[0] for queue in self._queues.values()]
        return (goal for goal in heads if self._statuses[goal.id].status is status)

    def mark(self, goal: Goal, status: Status, message: str = "") -> None:
        update = GoalStatus(goal, status, message)
        if self._statuses.get(goal.id) == update:
            return
        self._statuses[goal.id] = update
        self._news.append(update)
        if status in (Status.REACHED, Status.FAILED):
            self._queues[goal.agv].remove(goal)
            if not self._queues[goal.agv]:
                del self._queues[goal.agv]
            self._ended.append(goal.id)
            if len(self._ended) > REMEMBERED_GOALS:
                del self._statuses[self._ended.popleft()]

    def take_news(self) -> list[GoalStatus]:
        news, self._news = self._news, []
        return news
