"""The paper's Algorithm 1, on the compiled Algorithm 2."""

from collections.abc import Sequence
from typing import NamedTuple

from mapf_local_ros import _native
from mapf_local_ros.model.budget import Budget, Stop
from mapf_local_ros.model.plan import Steps
from mapf_local_ros.model.problem import Problem
from mapf_local_ros.planning.improve.distances import Distance

MAX_RADIUS = _native.MAX_RADIUS


class Pass(NamedTuple):
    steps: Steps
    expanded: int
    generated: int


def search_pass(
    problem: Problem,
    reference: Steps,
    goals: Sequence[int],
    distance: Distance,
    radius: int,
    budget: Budget,
) -> Pass:
    """Algorithm 2. The reference may be a part of a plan."""
    graph, rotation = problem.native, problem.rules.allow_rotation
    return Pass(
        *_native.search_neighbourhood(
            graph, rotation, reference, goals, distance.value, radius, budget
        )
    )


class PaperSearch:
    """Holds the best plan so far in `steps`."""

    def __init__(self, problem: Problem, steps: Steps, distance: Distance, budget: Budget) -> None:
        self.steps = steps
        self.states_expanded = 0
        self.states_generated = 0
        self._problem = problem
        self._distance = distance
        self._budget = budget

    def one_pass(self, radius: int) -> Stop | None:
        """Takes the shortest plan within the radius. Returns None if another pass may gain more."""
        problem, reference = self._problem, self.steps
        if self._is_optimal():
            return Stop.OPTIMAL
        self.steps, expanded, generated = search_pass(
            problem, reference, problem.goal_nodes, self._distance, radius, self._budget
        )
        self.states_expanded += expanded
        self.states_generated += generated
        if self._is_optimal():
            return Stop.OPTIMAL
        gained = len(self.steps) < len(reference)
        return self._budget.interrupted or (None if gained else Stop.LOCAL_OPTIMUM)

    def run_passes(self, radius: int, passes: int) -> Stop:
        """Algorithm 1 as written, for at most so many passes."""
        for _ in range(passes):
            if stop := self.one_pass(radius):
                return stop
        return Stop.PASSES

    def descend(self, radius: int) -> Stop:
        """Ends on a plan that no pass at `radius` shortens, by the cheapest passes that gain."""
        trying = 0
        while True:
            stop = self.one_pass(trying)
            if stop is None:
                trying = 0
            elif stop is Stop.LOCAL_OPTIMUM and trying < radius:
                trying = min(radius, trying + max(1, trying // 4))
            else:
                return stop

    def _is_optimal(self) -> bool:
        return len(self.steps) - 1 <= self._problem.lower_bound
