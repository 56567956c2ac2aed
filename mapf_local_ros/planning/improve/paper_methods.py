"""The paper's search within the anytime driver: whole, over a window, and for a few AGVs."""

import math

import numpy as np

from mapf_local_ros.model.budget import MILLISECOND, Budget, Stop
from mapf_local_ros.planning.improve.distances import Distance
from mapf_local_ros.planning.improve.method import Best, Context, Finding, Method, spliced
from mapf_local_ros.planning.improve.paper import MAX_RADIUS, next_radius, search_pass

MAX_JOINT_AGVS = 40  # beyond this, a search over the whole fleet's configurations gets nowhere


class _WholeFleet(Method):
    """A pass cannot be resumed, so one that runs out of work gets twice as much next time."""

    def __init__(self, context: Context, seed: int) -> None:
        super().__init__(context, seed)
        self._needed = 0

    def search(self, best: Best, distance: Distance, radius: int, budget: Budget) -> Finding:
        goals = self.problem.goal_nodes
        found = search_pass(self.problem, best.steps, goals, distance, radius, budget)
        if budget.interrupted is Stop.WORK_LIMIT:
            self._needed = 2 * budget.work_done
        return Finding(found.steps if len(found.steps) < len(best.steps) else None)


class PaperWhole(_WholeFleet):
    """Algorithm 1 with the given distance, from radius 0 up to the given one."""

    name = "paper"

    def __init__(self, context: Context, seed: int) -> None:
        super().__init__(context, seed)
        self._radius = 0
        self._stuck_at: int | None = None

    def least_work(self, best: Best) -> float | None:
        crowd = len(self.problem.agvs) > MAX_JOINT_AGVS
        return None if crowd or self._stuck_at == best.makespan else self._needed

    def run(self, best: Best, budget: Budget) -> Finding:
        options = self.context.options
        finding = self.search(best, Distance(options.distance), self._radius, budget)
        if budget.interrupted:
            return finding
        if finding.steps is None and self._radius < options.radius:
            self._radius = next_radius(self._radius, options.radius)
        else:
            self._radius, self._needed, self._stuck_at = 0, 0, best.makespan
        return finding


class PaperUnbounded(_WholeFleet):
    """With a radius that no plan exceeds, a pass finds the optimum. It suits tight puzzles."""

    name = "paper, unbounded"
    weight = 4.0
    MAX_AGVS = 10
    FEW_CONFIGURATIONS = 2_000_000

    def __init__(self, context: Context, seed: int) -> None:
        super().__init__(context, seed)
        self._solved = False
        configurations = math.perm(len(self.problem.layout.nodes), len(self.problem.agvs))
        if configurations <= self.FEW_CONFIGURATIONS:
            self.weight = 100.0  # it is sure to end soon

    def least_work(self, best: Best) -> float | None:
        agvs, nodes = len(self.problem.agvs), len(self.problem.layout.nodes)
        fits = agvs <= self.MAX_AGVS and agvs * nodes <= MAX_RADIUS
        return self._needed if fits and not self._solved else None

    def run(self, best: Best, budget: Budget) -> Finding:
        finding = self.search(best, Distance.MAX_MIN, MAX_RADIUS, budget)
        if budget.interrupted:
            return finding
        self._solved = True
        return Finding(
            finding.steps, len(best.steps if finding.steps is None else finding.steps) - 1
        )


class PaperWindow(Method):
    """A shorter way between two configurations of the plan."""

    name = "paper, window"
    LONGEST = 24

    def least_work(self, best: Best) -> float | None:
        return 0 if len(self.problem.agvs) <= MAX_JOINT_AGVS and best.makespan > 2 else None

    def run(self, best: Best, budget: Budget) -> Finding:
        first, last = self.window(best, self.LONGEST)
        part, radius = best.steps[first : last + 1], self.random.randint(1, 4)
        found = search_pass(self.problem, part, part[-1].tolist(), Distance.MAX_MIN, radius, budget)
        shorter = len(found.steps) < len(part)
        return Finding(spliced(best.steps, first, last, found.steps) if shorter else None)


class PaperSubset(Method):
    """A delayed AGV and a few that it meets, among the others' fixed paths."""

    name = "paper, subset"
    MOST = 4

    def least_work(self, best: Best) -> float | None:
        delayed = best.sum_of_costs > sum(self.problem.trips)
        return 20 * best.steps.size if delayed else None

    def run(self, best: Best, budget: Budget) -> Finding:
        steps, arrivals, group = best.steps, best.arrivals, self._group(best)
        budget.record(MILLISECOND // 10 + 5 * steps.size)
        reference = steps[: arrivals[group[0]] + 1, group]
        goals = [self.problem.goal_nodes[agv] for agv in group]
        fixed = np.delete(steps, group, axis=1)
        radius = self.random.randint(1, 4)
        found = search_pass(self.problem, reference, goals, Distance.MAX_MIN, radius, budget, fixed)
        if len(found.steps) == len(reference):
            return Finding()
        changed = steps.copy()
        changed[:, group] = found.steps[-1]
        changed[: len(found.steps), group] = found.steps
        return Finding(changed)

    def _group(self, best: Best) -> list[int]:
        """The first arrives last of them."""
        arrivals = best.arrivals
        delayed = np.flatnonzero(arrivals > self.problem.trips).tolist()
        latest = [agv for agv in delayed if arrivals[agv] == best.makespan]
        leader = self.random.choice(latest if latest and self.context.for_makespan else delayed)
        # It meets those who use one of its nodes a step before or after it.
        path = best.steps[:, [leader]]
        meets = (best.steps[:-1] == path[1:]) | (best.steps[1:] == path[:-1])
        others = np.flatnonzero(meets.any(axis=0) & (arrivals <= arrivals[leader])).tolist()
        others = [agv for agv in others if agv != leader]
        count = min(len(others), self.random.randint(1, self.MOST - 1))
        return [leader, *self.random.sample(others, count)]
