"""The paper's search within the anytime driver."""

import math

from mapf_local_ros.model.budget import Budget, Stop
from mapf_local_ros.planning.improve.distances import Distance
from mapf_local_ros.planning.improve.method import Best, Context, Finding, Method
from mapf_local_ros.planning.improve.paper import MAX_RADIUS, search_pass


class PaperUnbounded(Method):
    """With a radius that no plan exceeds, a pass finds the optimum. It suits tight puzzles."""

    name = "paper, unbounded"
    weight = 4.0
    MAX_AGVS = 10
    FEW_CONFIGURATIONS = 2_000_000

    def __init__(self, context: Context, seed: int) -> None:
        super().__init__(context, seed)
        self._needed = 0
        self._solved = False
        configurations = math.perm(len(self.problem.layout.nodes), len(self.problem.agvs))
        if configurations <= self.FEW_CONFIGURATIONS:
            self.weight = 100.0  # it is sure to end soon

    def least_work(self, best: Best) -> float | None:
        agvs, nodes = len(self.problem.agvs), len(self.problem.layout.nodes)
        fits = agvs <= self.MAX_AGVS and agvs * nodes <= MAX_RADIUS
        return self._needed if fits and not self._solved else None

    def run(self, best: Best, budget: Budget) -> Finding:
        problem, goals = self.problem, self.problem.goal_nodes
        steps = search_pass(problem, best.steps, goals, Distance.MAX_MIN, MAX_RADIUS, budget).steps
        if budget.interrupted is Stop.WORK_LIMIT:
            self._needed = 2 * budget.work_done  # a pass cannot be resumed
        self._solved = not budget.interrupted
        shorter = steps if len(steps) < len(best.steps) else None
        return Finding(shorter, len(steps) - 1 if self._solved else 0)
