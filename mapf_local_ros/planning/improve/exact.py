"""Exact steps with a SAT solver. They are what lets a result say "optimal" above the trip bound."""

import importlib.util
import logging
from abc import abstractmethod
from collections.abc import Iterable
from functools import cache

from mapf_local_ros.model.budget import MILLISECOND, Budget
from mapf_local_ros.planning.improve.formula import Formula, Trip, trip
from mapf_local_ros.planning.improve.method import Best, Context, Finding, Method

MAX_CELLS = 100_000  # (AGV, step, node) triples in one formula, at about six clauses each
BYTES_PER_CELL = 1500


@cache
def solver_is_installed() -> bool:
    installed = importlib.util.find_spec("pysat") is not None
    if not installed:
        logging.getLogger("mapf_local_ros").warning(
            'python-sat is not installed (the pip extra "exact"), so fewer plans are proved optimal'
        )
    return installed


class _Exact(Method):
    """Works on one formula at a time."""

    def __init__(self, context: Context, seed: int) -> None:
        super().__init__(context, seed)
        self.formula: Formula | None = None
        self.retired = False

    def least_work(self, best: Best) -> float | None:
        return None if self.retired else 4 * MILLISECOND

    def run(self, best: Best, budget: Budget) -> Finding:
        if not solver_is_installed():
            self.retired = True
            return Finding()
        if self.formula is None or self.is_outdated(self.formula, best):
            self.formula = self.pose(best, budget)
        if self.formula is None or self.formula.solve(budget) is None:
            return Finding()
        formula, self.formula = self.formula, None
        return self.conclude(formula, best)

    @abstractmethod
    def pose(self, best: Best, budget: Budget) -> Formula | None: ...

    @abstractmethod
    def conclude(self, formula: Formula, best: Best) -> Finding: ...

    def is_outdated(self, formula: Formula, best: Best) -> bool:
        return not best.lower_bound <= formula.horizon < best.makespan

    def trips_that_fit(
        self, journeys: Iterable[tuple[int, int, int]], horizon: int, budget: Budget
    ) -> list[Trip]:
        """From (start, goal, deadline), up to the first that is impossible or one too many."""
        trips: list[Trip] = []
        room = min(MAX_CELLS, budget.memory_bytes // BYTES_PER_CELL)
        for start, goal, deadline in journeys:
            each = trip(self.problem, start, goal, deadline, horizon)
            budget.record(30_000 + 30 * len(each.earliest))
            room -= each.cells
            if room < 0 or each.length > deadline:
                break
            trips.append(each)
        return trips

    def journeys(self, agvs: Iterable[int], deadline: int) -> list[tuple[int, int, int]]:
        goals = self.problem.goal_nodes
        return [(self.problem.starts[agv], goals[agv], deadline) for agv in agvs]


class ExactWhole(_Exact):
    """Climbs from the lower bound in growing strides."""

    name = "exact"
    weight = 6.0

    def __init__(self, context: Context, seed: int) -> None:
        super().__init__(context, seed)
        self._stride = 1

    def pose(self, best: Best, budget: Budget) -> Formula | None:
        horizon = min(best.makespan, best.lower_bound + self._stride) - 1
        journeys = self.journeys(range(len(self.problem.agvs)), horizon)
        if len(trips := self.trips_that_fit(journeys, horizon, budget)) == len(journeys):
            return Formula(self.problem, trips, horizon)
        self.retired, self._stride = horizon == best.lower_bound, 1
        return None

    def conclude(self, formula: Formula, best: Best) -> Finding:
        if formula.steps is None:
            self._stride *= 2
            return Finding(lower_bound=formula.horizon + 1)
        self.retired, self._stride = formula.horizon == best.lower_bound, 1
        return Finding(formula.steps)


class ExactSubset(_Exact):
    """If the AGVs with the least time to spare cannot make it alone, the fleet cannot."""

    name = "exact, subset"
    weight = 2.0

    def __init__(self, context: Context, seed: int) -> None:
        super().__init__(context, seed)
        self._count = 2

    def pose(self, best: Best, budget: Budget) -> Formula | None:
        trips, horizon = self.problem.trips, best.lower_bound
        tightest = sorted(self.problem.goals, key=trips.__getitem__, reverse=True)[: self._count]
        fitting = self.trips_that_fit(self.journeys(tightest, horizon), horizon, budget)
        self.retired = len(fitting) < self._count or self._count == len(trips)
        return None if self.retired else Formula(self.problem, fitting, horizon)

    def conclude(self, formula: Formula, best: Best) -> Finding:
        if formula.steps is None:
            return Finding(lower_bound=formula.horizon + 1)
        self._count += 1 + self._count // 3
        return Finding()


class ExactSumOfCosts(_Exact):
    """Asks for a plan with a lower sum of costs, until there is none."""

    name = "exact"
    weight = 30.0
    MAX_DELAY = 200

    def __init__(self, context: Context, seed: int) -> None:
        super().__init__(context, seed)
        self._beating = 0

    def least_work(self, best: Best) -> float | None:
        small = best.sum_of_costs - sum(self.problem.trips) <= self.MAX_DELAY
        tried = self.formula is None and best.sum_of_costs == self._beating
        return super().least_work(best) if small and not tried else None

    def is_outdated(self, formula: Formula, best: Best) -> bool:
        return best.sum_of_costs < self._beating

    def pose(self, best: Best, budget: Budget) -> Formula | None:
        problem, self._beating = self.problem, best.sum_of_costs
        delay = best.sum_of_costs - 1 - sum(problem.trips)
        deadlines = [length + delay for length in problem.trips]
        journeys = zip(problem.starts, problem.goal_nodes, deadlines, strict=True)
        trips = self.trips_that_fit(journeys, max(deadlines), budget)
        fits = len(trips) == len(deadlines)
        return Formula(problem, trips, max(deadlines), delay) if fits else None

    def conclude(self, formula: Formula, best: Best) -> Finding:
        if formula.steps is None:
            return Finding(least_sum_of_costs=self._beating)
        return Finding(formula.steps)
