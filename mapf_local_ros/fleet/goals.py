"""Each AGV's queue of goals, and what became of them."""

import math
from collections import deque
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass

from mapf_local_ros.model.goals import Goal, GoalCode, GoalStatus, Status

REMEMBERED_GOALS = 10_000  # ended goals whose id is still known as a repeat
MOST_OPEN_GOALS = 50_000
LONGEST_QUEUE = 1_000
MOST_STRANGERS = 200  # AGVs that have goals and have not reported
LONGEST_NAMES = 1_000  # characters of a goal's id, AGV and node together


@dataclass(eq=False)
class Job:
    """A goal that has not ended, and what the coordinator remembers about it."""

    goal: Goal
    first_since: float = math.inf
    """When it came to the head of its queue."""
    due: float = math.inf
    """When it should be reached, by the first plan that served it."""
    is_cut_off: bool = False
    """No usable lanes lead to it."""
    cut_off_since: float = math.inf
    passed_over: bool = False
    """A plan that could have served it does not."""
    refusal: str = ""
    """Why the last try to plan it alone failed."""
    retry_at: float = -math.inf


class GoalBook:
    """The open goals, and how the latest others ended."""

    def __init__(self, stored: Iterable[GoalStatus], unsaved: dict[str, GoalStatus | None]) -> None:
        """`unsaved` gets what the store must learn: that a goal was accepted, and how it ended."""
        self.queues: dict[str, deque[Job]] = {}
        self.jobs: dict[str, Job] = {}
        self._statuses: dict[str, GoalStatus] = {}
        self._ended: deque[str] = deque()
        self._news: list[GoalStatus] = []
        self._unsaved = unsaved
        for news in stored:
            if news.status.is_final:
                self._statuses[news.goal.id] = news
                self._ended.append(news.goal.id)
            else:
                self._enqueue(news.goal)
        self._news.clear()

    def add(self, goal: Goal, fleet: Collection[str], fault: str, busy: str) -> Job | None:
        """Returns None for a goal that is refused, or known and so only answered."""
        known = self._statuses.get(goal.id)
        if known and known.goal == goal:
            self._news.append(known)
            return None
        if len(goal.id) + len(goal.agv) + len(goal.node) > LONGEST_NAMES:
            code, cause = (
                GoalCode.TOO_LARGE,
                f"its names may have {LONGEST_NAMES:,} characters in all",
            )
        elif cause := goal.fault or ("another goal has this id" if known else fault):
            code = GoalCode.INVALID
        elif cause := busy or self._lack_of_room(goal, fleet):
            code = GoalCode.BUSY
        else:
            self._unsaved.pop(goal.id, None)
            self._unsaved[goal.id] = GoalStatus(goal, Status.QUEUED)
            return self._enqueue(goal)
        self._news.append(GoalStatus(goal, Status.FAILED, cause, code=code))
        return None

    def queue(self, agv: str) -> Sequence[Job]:
        return self.queues.get(agv, ())

    def first_status(self, agv: str) -> GoalStatus | None:
        return self._statuses[self.queues[agv][0].goal.id] if agv in self.queues else None

    def mark(self, news: GoalStatus) -> None:
        goal = news.goal
        if self._statuses.get(goal.id) == news:
            return
        self._statuses[goal.id] = news
        self._news.append(news)
        if news.status.is_final:
            self._unsaved.pop(goal.id, None)
            self._unsaved[goal.id] = news
            self.queues[goal.agv].remove(self.jobs.pop(goal.id))
            if not self.queues[goal.agv]:
                del self.queues[goal.agv]
            self._ended.append(goal.id)
            if len(self._ended) > REMEMBERED_GOALS:
                del self._statuses[oldest := self._ended.popleft()]
                self._unsaved[oldest] = None

    def take_news(self) -> list[GoalStatus]:
        news, self._news = self._news, []
        return news

    def _enqueue(self, goal: Goal) -> Job:
        job = self.jobs[goal.id] = Job(goal)
        self.queues.setdefault(goal.agv, deque()).append(job)
        self.mark(GoalStatus(goal, Status.QUEUED))
        return job

    def _lack_of_room(self, goal: Goal, fleet: Collection[str]) -> str:
        queue = self.queue(goal.agv)
        if goal.replace and queue:
            return ""
        if len(self.jobs) >= MOST_OPEN_GOALS:
            return f"{MOST_OPEN_GOALS:,} goals are open"
        if len(queue) >= LONGEST_QUEUE:
            return f"AGV {goal.agv!r} has {LONGEST_QUEUE:,} goals"
        is_stranger = not queue and goal.agv not in fleet
        if is_stranger and sum(agv not in fleet for agv in self.queues) >= MOST_STRANGERS:
            return f"{MOST_STRANGERS} AGVs have goals and have not reported"
        return ""
