"""Each AGV's queue of goals, and what became of them."""

import math
from collections import deque
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass

from mapf_local_ros.fleet.ledger import Ledger
from mapf_local_ros.model.goals import Goal, GoalCode, GoalStatus, Status

MOST_OPEN_GOALS = 50_000
LONGEST_QUEUE = 1_000
MOST_STRANGERS = 200  # AGVs that have goals and have not reported
LONGEST_NAMES = 1_000  # characters of all a goal's names and parameters


@dataclass(eq=False)
class Job:
    """A goal that has not ended, and what the coordinator remembers about it."""

    goal: Goal
    purpose: str = ""
    """Only for the coordinator's own goals, which are neither stored nor published."""
    order: str = ""
    """The id of the one whose stop it is."""
    has_begun: bool = False
    """Its AGV stands on it."""
    is_acting: bool = False
    """Its action has begun, so only the vehicle can end it."""
    first_since: float = math.inf
    """When it came to the head of its queue."""
    due: float = math.inf
    """When it should be reached, by the first plan that served it."""
    nearest: tuple[float, float] = math.inf, math.inf
    """On a rolling horizon, the fewest seconds that its AGV has been from it, and when."""
    is_cut_off: bool = False
    """No usable lanes lead to it."""
    cut_off_since: float = math.inf
    passed_over: bool = False
    """A plan that could have served it does not."""
    refusal: str = ""
    """Why the last try to plan it alone failed."""
    retry_at: float = -math.inf

    def __post_init__(self) -> None:
        self.news = GoalStatus(self.goal, Status.QUEUED)

    @property
    def name(self) -> str:
        return self.purpose or f"goal {self.goal.id!r}"

    @property
    def is_under_way(self) -> bool:
        """It is being served, and is not a mere trip that the coordinator may call off."""
        return self.is_acting or (self.has_begun and bool(self.order or not self.purpose))


class GoalBook:
    """The open goals, and how the latest others ended."""

    def __init__(self, stored: Iterable[GoalStatus], unsaved: dict[str, GoalStatus | None]) -> None:
        """`unsaved` gets what the store must learn: that a goal was accepted, and how it ended."""
        self.queues: dict[str, deque[Job]] = {}
        self.jobs: dict[str, Job] = {}
        self.ledger = Ledger(unsaved)
        self._own_news: list[tuple[Job, GoalStatus]] = []
        for news in stored:
            if not news.status.is_final:
                news = self._enqueue(news.goal).news
            self.ledger.note(news.goal.id, news)

    def add(self, goal: Goal, fleet: Collection[str], fault: str, busy: str) -> Job | None:
        """Returns None for a goal that is refused, or known and so only answered."""
        known = self.ledger.statuses.get(goal.id)
        if known and known.goal == goal:
            self.ledger.tell(known)
            return None
        if goal.characters > LONGEST_NAMES:
            code, cause = (
                GoalCode.TOO_LARGE,
                f"its names may have {LONGEST_NAMES:,} characters in all",
            )
        elif goal.id.startswith("\0"):  # as those of the coordinator's own goals do
            code, cause = GoalCode.INVALID, "an id must be text"
        elif cause := goal.fault or ("another goal has this id" if known else fault):
            code = GoalCode.INVALID
        elif cause := busy or self._lack_of_room(goal, fleet):
            code = GoalCode.BUSY
        else:
            job = self._enqueue(goal)
            self.ledger.store(goal.id, job.news)
            self.ledger.note(goal.id, job.news)
            self.ledger.tell(job.news)
            return job
        self.ledger.tell(GoalStatus(goal, Status.FAILED, cause, code=code))
        return None

    def queue(self, agv: str) -> Sequence[Job]:
        return self.queues.get(agv, ())

    def set_queue(self, agv: str, jobs: Sequence[Job]) -> None:
        """For a change of the coordinator's own goals."""
        for job in self.queues.pop(agv, ()):
            del self.jobs[job.goal.id]
        if jobs:
            self.queues[agv] = deque(jobs)
            self.jobs |= {job.goal.id: job for job in jobs}

    def begin(self, job: Job) -> None:
        if job.order and not job.has_begun:
            self._own_news.append((job, GoalStatus(job.goal, Status.ACTIVE)))
        job.has_begun = True

    def mark(self, job: Job, news: GoalStatus) -> None:
        goal, is_final = job.goal, news.status.is_final
        if job.news == news:
            return
        job.news = news
        if not job.purpose:
            self.ledger.note(goal.id, news)
            self.ledger.tell(news)
        if not is_final:
            return
        if job.purpose:
            self._own_news.append((job, news))
        else:
            self.ledger.store(goal.id, news)
        self.queues[goal.agv].remove(self.jobs.pop(goal.id))
        if not self.queues[goal.agv]:
            del self.queues[goal.agv]

    def take_own_news(self) -> list[tuple[Job, GoalStatus]]:
        """The coordinator's own goals that have ended, and the stops of orders that have begun."""
        news, self._own_news = self._own_news, []
        return news

    def _enqueue(self, goal: Goal) -> Job:
        job = self.jobs[goal.id] = Job(goal)
        self.queues.setdefault(goal.agv, deque()).append(job)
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
