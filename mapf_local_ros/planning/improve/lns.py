"""Turns of the large-neighbourhood search in native/improve/lns.hpp."""

from mapf_local_ros import _native
from mapf_local_ros.model.budget import Budget
from mapf_local_ros.model.plan import MAX_HORIZON
from mapf_local_ros.planning.improve.method import Best, Context, Finding, Method


class Replan(Method):
    name = "replan delayed"

    def __init__(self, context: Context, seed: int) -> None:
        super().__init__(context, seed)
        self.weight = 1.0 if context.for_makespan else 20.0

    def least_work(self, best: Best) -> float | None:
        if self._horizon(best) > MAX_HORIZON:
            return None
        # Each turn builds its table anew, and that should be a small part of it.
        return self._horizon(best) * (
            10 * len(self.problem.layout.nodes) + 200 * len(best.arrivals)
        )

    def run(self, best: Best, budget: Budget) -> Finding:
        instance, horizon = self.context.instance, self._horizon(best)
        return Finding(_native.search_lns(instance, best.steps, horizon, self.new_seed(), budget))

    def _horizon(self, best: Best) -> int:
        if self.context.for_makespan:
            return best.makespan
        # The sum of costs may gain by letting one AGV arrive later than all do now.
        return max(best.makespan, min(best.makespan * 6 // 5, 3 * best.lower_bound) + 5)
