"""Chooses the makespans that native/improve/negotiation.hpp is asked to reach."""

from dataclasses import dataclass

from mapf_local_ros import _native
from mapf_local_ros.model.budget import MILLISECOND, Budget, Stop
from mapf_local_ros.model.plan import MAX_HORIZON
from mapf_local_ros.planning.improve.method import Best, Context, Finding, Method, spliced

STEPS_DOWN = 4  # a success closes one part in so many of the gap to the lowest open horizon
PATIENCE_GROWTH = 1.5
WEIGHT_ONCE_STALLED = 12.0


@dataclass
class _Attempt:
    search: _native.Negotiation
    horizon: int
    work: int = 0
    fewest_conflicts: float = float("inf")
    work_to_fewest: int = 0


class Negotiate(Method):
    """Aims at the lower bound first, since that often works, and backs off when it stalls."""

    name = "negotiation"
    weight = 60.0

    def __init__(self, context: Context, seed: int) -> None:
        super().__init__(context, seed)
        self._floor = 0  # horizons below this have stalled
        self._patience = 1.0
        self._attempt: _Attempt | None = None

    def least_work(self, best: Best) -> float | None:
        return 0 if best.lower_bound < min(best.makespan, MAX_HORIZON) else None

    def run(self, best: Best, budget: Budget) -> Finding:
        steps, makespan = None, best.makespan
        while makespan > best.lower_bound and not budget.exhausted():
            if self._attempt is None or not best.lower_bound <= self._attempt.horizon < makespan:
                if steps is not None:
                    break
                self._attempt = self._begin(best)
            attempt, work_before = self._attempt, budget.work_done
            found = attempt.search.run(budget)
            attempt.work += budget.work_done - work_before
            if found is None:
                self._review(attempt)
                break
            steps, makespan = found, len(found) - 1
            self._attempt = self._tightened(attempt, makespan, best.lower_bound)
        return Finding(steps)

    def _begin(self, best: Best) -> _Attempt:
        bound = best.lower_bound
        if self._floor >= best.makespan:
            self._floor = best.makespan - 1
            self._patience *= PATIENCE_GROWTH
        if self._floor <= bound:
            horizon = bound
        else:
            further = 2 * self._floor - bound + bound // 8
            horizon = min(further, (self._floor + best.makespan) // 2, MAX_HORIZON)
        near = best.makespan - horizon <= 1 + best.makespan // 10
        start = best.steps if near and self.random.random() < 0.7 else None
        search = _native.Negotiation(self.context.instance, start, horizon, False, self.new_seed())
        return _Attempt(search, horizon)

    def _tightened(self, attempt: _Attempt, makespan: int, bound: int) -> _Attempt | None:
        if makespan <= bound:
            return None
        horizon = makespan - max(1, (makespan - max(self._floor, bound)) // STEPS_DOWN)
        attempt.search.tighten(horizon)
        return _Attempt(attempt.search, horizon)

    def _review(self, attempt: _Attempt) -> None:
        if (conflicts := attempt.search.open_conflicts) < attempt.fewest_conflicts:
            attempt.fewest_conflicts, attempt.work_to_fewest = conflicts, attempt.work
        usual = MILLISECOND + 20_000 * len(self.problem.agvs) * attempt.horizon
        allowed = self._patience * max(usual, attempt.work_to_fewest)
        if attempt.work - attempt.work_to_fewest > allowed:
            self._floor, self._attempt = attempt.horizon + 1, None
            self.weight = WEIGHT_ONCE_STALLED


class NegotiateHastily(Method):
    """For the sum of costs: a fresh plan in which every AGV hurries. Crowded layouts gain most."""

    name = "negotiation"
    weight = 100.0  # it gains nothing until it is done
    ROOM = 1.5  # the horizon, over the lower bound

    def __init__(self, context: Context, seed: int) -> None:
        super().__init__(context, seed)
        self._search: _native.Negotiation | None = None
        self._work = 0
        self._done = False

    def least_work(self, best: Best) -> float | None:
        return None if self._done or best.makespan > MAX_HORIZON else 0

    def run(self, best: Best, budget: Budget) -> Finding:
        if self._search is None:
            instance = self.context.instance
            horizon = min(best.makespan, int(self.ROOM * best.lower_bound) + 5)
            self._search = _native.Negotiation(instance, None, horizon, True, self.new_seed())
        steps = self._search.run(budget)
        self._work += budget.work_done
        hopeless = self._work > 50_000 * len(self.problem.agvs) * (best.lower_bound + 5)
        if steps is not None or hopeless:
            self._done, self._search = True, None
        return Finding(steps)


class NegotiateWindow(Method):
    """A shorter way between two configurations, for long plans on layouts too full for the rest."""

    name = "negotiation, window"
    weight = 4.0

    def __init__(self, context: Context, seed: int) -> None:
        super().__init__(context, seed)
        self._length = 12.0  # grows with success

    def least_work(self, best: Best) -> float | None:
        long = best.makespan > 3 * best.lower_bound + 10
        return 10 * len(self.problem.agvs) * len(self.problem.layout.nodes) if long else None

    def run(self, best: Best, budget: Budget) -> Finding:
        problem, steps = self.problem, best.steps
        graph, rotation = problem.native, problem.rules.allow_rotation
        while not budget.exhausted() and len(steps) > 3:
            length = min(round(self._length), len(steps) - 1)
            first = self.random.randint(0, len(steps) - 1 - length)
            starts, ends = steps[first], steps[first + length]
            instance = _native.Instance(graph, rotation, starts, ends, ends)
            budget.record(MILLISECOND // 20 + 5 * instance.to_goal.size + steps.size)
            horizon = max(int(instance.to_goal[range(len(starts)), starts].max()), 2 * length // 3)
            found = None
            if horizon < length:
                attempt = budget.share(10_000 * len(starts) * horizon)
                search = _native.Negotiation(instance, None, horizon, False, self.new_seed())
                found = search.run(attempt)
                budget.record(attempt.work_done, attempt.interrupted or "")
                if attempt.interrupted is Stop.MEMORY_LIMIT:
                    break
            if found is not None:
                steps = spliced(steps, first, first + length, found)
            self._length = min(200, max(4, self._length * (0.95 if found is None else 1.2)))
        return Finding(steps)
