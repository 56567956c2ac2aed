"""The paper's Algorithm 1, on the compiled Algorithm 2."""

from collections.abc import Callable

import numpy as np

from mapf_local_ros import _native
from mapf_local_ros.improve.distances import Distance
from mapf_local_ros.model.budget import Budget, Stop
from mapf_local_ros.model.plan import Steps
from mapf_local_ros.model.problem import Problem

MAX_RADIUS = _native.MAX_RADIUS


class PaperSearch:
    """Holds the best plan so far in `steps`. `tidy` is applied to each plan before it is kept."""

    def __init__(
        self,
        problem: Problem,
        steps: Steps,
        distance: Distance,
        budget: Budget,
        tidy: Callable[[Steps], Steps] = list,
    ) -> None:
        self.steps = tidy(steps)
        self._tidy = tidy
        self.states_expanded = 0
        self.states_generated = 0
        self._problem = problem
        self._distance = distance
        self._budget = budget
        lanes = np.array([*problem.layout.open_lanes], dtype=np.int32).reshape(-1, 2)
        self._graph = _native.Graph(len(problem.layout.nodes), lanes[:, 0], lanes[:, 1])
        goals = [problem.goals.get(agv, -1) for agv in range(len(problem.agvs))]
        self._goals = np.array(goals, dtype=np.int32)

    def one_pass(self, radius: int) -> Stop | None:
        """Takes the shortest plan within the radius. Returns None if another pass may gain more."""
        reference = self.steps
        if self._is_optimal():
            return Stop.OPTIMAL
        found, interrupted, expanded, generated = _native.search_neighbourhood(
            self._graph,
            self._problem.rules.allow_rotation,
            np.array(reference, dtype=np.int32),
            self._goals,
            self._distance.value,
            radius,
            self._budget.seconds_left,
            self._budget.memory_bytes,
            self._budget.cancel.is_set,
        )
        self.states_expanded += expanded
        self.states_generated += generated
        if len(found) < len(reference):
            self.steps = self._tidy(list(map(tuple, found.tolist())))
        if self._is_optimal():
            return Stop.OPTIMAL
        if interrupted:
            return Stop(interrupted)
        return Stop.LOCAL_OPTIMUM if self.steps is reference else None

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
