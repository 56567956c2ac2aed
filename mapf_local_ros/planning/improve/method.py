"""What the anytime driver and its methods know of each other."""

import random
from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from mapf_local_ros import _native
from mapf_local_ros.model.budget import Budget
from mapf_local_ros.model.plan import Steps, arrival_steps
from mapf_local_ros.model.problem import Problem
from mapf_local_ros.planning.improve.options import SearchOptions


@dataclass(frozen=True)
class Best:
    """The best plan so far, and what is proved about any plan."""

    steps: Steps
    lower_bound: int
    least_sum_of_costs: int = 0

    @property
    def makespan(self) -> int:
        return len(self.steps) - 1

    @cached_property
    def arrivals(self) -> NDArray[np.intp]:
        return arrival_steps(self.steps)

    @cached_property
    def sum_of_costs(self) -> int:
        return int(self.arrivals.sum())


class Finding(NamedTuple):
    """A valid plan, which need not be better, and lower bounds."""

    steps: Steps | None = None
    lower_bound: int = 0
    least_sum_of_costs: int = 0


@dataclass(frozen=True)
class Context:
    problem: Problem
    instance: _native.Instance
    options: SearchOptions

    @property
    def for_makespan(self) -> bool:
        return self.options.objective == "makespan"


class Method(ABC):
    """One way to a better plan or bound. It works in turns, and may keep state between them."""

    name: str
    weight = 1.0
    """Its share of the work, other things being equal."""

    def __init__(self, context: Context, seed: int) -> None:
        self.context = context
        self.problem = context.problem
        self.random = random.Random(seed)

    @abstractmethod
    def least_work(self, best: Best) -> float | None:
        """The work below which a turn is of no use, or None if the method has nothing to try."""

    @abstractmethod
    def run(self, best: Best, budget: Budget) -> Finding:
        """Must record its work on the budget, and depend on the clock only to stop."""

    def new_seed(self) -> int:
        return self.random.getrandbits(64)


def spliced(steps: Steps, first: int, last: int, shortcut: Steps) -> Steps:
    return np.concatenate([steps[:first], shortcut, steps[last + 1 :]])
