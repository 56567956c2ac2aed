"""Shares the work among the methods, by what is paying off.

Turns are measured in work, not in time, so a seed and a work limit repeat a run exactly.
"""

import random
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace

import numpy as np

from mapf_local_ros.model.budget import MILLISECOND, Budget, Stop
from mapf_local_ros.model.moves import compact
from mapf_local_ros.model.plan import Steps
from mapf_local_ros.model.problem import Problem
from mapf_local_ros.planning.improve.exact import ExactSubset, ExactSumOfCosts, ExactWhole
from mapf_local_ros.planning.improve.lns import Replan
from mapf_local_ros.planning.improve.method import Best, Context, Finding, Method
from mapf_local_ros.planning.improve.negotiation import Negotiate, NegotiateHastily, NegotiateWindow
from mapf_local_ros.planning.improve.options import SearchOptions
from mapf_local_ros.planning.improve.unbounded import PaperUnbounded

SHORTEST_TURN = MILLISECOND
LONGEST_TURN = 100 * MILLISECOND
TURN_OVERHEAD = MILLISECOND // 10
LEAST_SHARE = 0.2  # of its weight, that a method keeps when it gains nothing
MEMORY = 0.5  # of a method's rate of gain, from one turn to the next
LEAST_POLISH = 30 * MILLISECOND


@dataclass(frozen=True)
class Progress:
    """Sent after each turn that improved the plan or a bound."""

    method: str
    makespan: int
    sum_of_costs: int
    lower_bound: int


OnProgress = Callable[[Progress], None]


@dataclass
class _Account:
    method: Method
    used: float = 0.0  # work, over the share that the method had at the time
    rate: float = 0.0  # recent gain for each unit of work


def methods_for(context: Context) -> list[Method]:
    threads, seeds = context.options.threads, random.Random(context.options.seed)
    kinds: list[type[Method]]
    if context.for_makespan:
        kinds = [*[Negotiate] * threads, ExactWhole, ExactSubset, Replan]
    else:
        kinds = [NegotiateHastily, ExactSumOfCosts, *[Replan] * threads]
    kinds += [NegotiateWindow, PaperUnbounded]
    return [kind(context, seeds.getrandbits(64)) for kind in kinds]


class Anytime:
    def __init__(
        self,
        problem: Problem,
        steps: Steps,
        options: SearchOptions,
        budget: Budget,
        on_progress: OnProgress | None = None,
    ) -> None:
        self.best = Best(steps, problem.lower_bound, sum(problem.trips))
        self._budget = budget
        self._on_progress = on_progress
        self._out_of_memory = False
        self.context = Context(problem, problem.instance, options)
        if not self.ends_well(steps):
            rests = tuple(steps[-1].tolist())
            self.context = replace(self.context, instance=problem.instance_resting_near(rests))

    def run(self, methods: Callable[[Context], Iterable[Method]] = methods_for) -> Stop:
        if stop := self._budget.exhausted():
            return Stop.OPTIMAL if self._is_optimal() else stop
        self._take("compaction", Finding(self.best.steps))
        accounts = [] if self._is_optimal() else [*map(_Account, methods(self.context))]
        with ThreadPoolExecutor(self.context.options.threads) as pool:
            while not self._is_optimal():
                if stop := self._budget.exhausted():
                    return stop
                if not self._round(accounts, pool):
                    return Stop.MEMORY_LIMIT if self._out_of_memory else Stop.LOCAL_OPTIMUM
        accounts.clear()  # frees the methods' tables
        self._polish()
        return Stop.OPTIMAL

    def _is_optimal(self) -> bool:
        if self.context.for_makespan:
            return self.best.makespan <= self.best.lower_bound
        return self.best.sum_of_costs <= self.best.least_sum_of_costs

    def _round(self, accounts: list[_Account], pool: ThreadPoolExecutor) -> bool:
        """Gives a turn, one a thread, to those that would end it with the least used."""
        best, budget, threads = self.best, self._budget, self.context.options.threads
        # A gain counts for less as it ages, even if no method has gained since.
        top_rate = max([1 / (budget.work_done + 1), *(account.rate for account in accounts)])
        usual = min(LONGEST_TURN, max(SHORTEST_TURN, budget.work_done / 20 / threads))
        bids = []
        for account in accounts:
            if (least := account.method.least_work(best)) is not None:
                share = account.method.weight * max(LEAST_SHARE, account.rate / top_rate)
                work = max(usual, least)
                bids.append((account.used + work / share, share, work, account))
        bids = sorted(bids, key=lambda bid: bid[0])[:threads]
        turns = [budget.share(min(work, budget.work_left)) for _, _, work, _ in bids]
        findings = (pool.map if threads > 1 else map)(
            lambda bid, turn: bid[-1].method.run(best, turn), bids, turns
        )
        for (_, share, _, account), turn, finding in zip(bids, turns, list(findings), strict=True):
            work = turn.work_done + TURN_OVERHEAD
            budget.record(work)
            gain = self._take(account.method.name, finding)
            account.used += work / share
            account.rate = MEMORY * account.rate + (1 - MEMORY) * gain / work
            if turn.interrupted is Stop.MEMORY_LIMIT:
                self._out_of_memory = True
                accounts.remove(account)
        return bool(bids)

    def _polish(self) -> None:
        """Once the makespan is settled, a little more work goes to the sum of costs."""
        budget = self._budget
        replan = Replan(self.context, self.context.options.seed)
        until = budget.work_done + max(LEAST_POLISH, budget.work_done // 2)
        while self.best.sum_of_costs > self.best.least_sum_of_costs and not budget.exhausted():
            least = replan.least_work(self.best)
            if least is None or budget.work_done >= until:
                return
            turn = budget.share(min(max(least, LEAST_POLISH / 4), budget.work_left))
            finding = replan.run(self.best, turn)
            budget.record(turn.work_done)
            if not self._take(replan.name, finding):
                return

    def _take(self, method: str, finding: Finding) -> float:
        """Keeps what is better. Returns the gain, in steps of the objective."""
        new = old = self.best
        if finding.lower_bound > old.lower_bound:
            new = replace(new, lower_bound=finding.lower_bound)
        if finding.least_sum_of_costs > old.least_sum_of_costs:
            new = replace(new, least_sum_of_costs=finding.least_sum_of_costs)
        if finding.steps is not None:
            self._budget.record(30 * finding.steps.size)
            candidate = replace(new, steps=compact(self.context.problem, finding.steps))
            if self.ends_well(candidate.steps) and self._costs(candidate) <= self._costs(old):
                new = candidate
        self.best = new
        shorter, cheaper = old.makespan - new.makespan, old.sum_of_costs - new.sum_of_costs
        if self.context.for_makespan:
            raised = new.lower_bound - old.lower_bound
            gain = shorter + raised + max(0, cheaper) / max(1, old.steps.size)
        else:
            gain = cheaper + new.least_sum_of_costs - old.least_sum_of_costs
        if gain and self._on_progress:
            self._on_progress(Progress(method, new.makespan, new.sum_of_costs, new.lower_bound))
        return gain

    def _costs(self, best: Best) -> tuple[int, ...]:
        costs = best.makespan, best.sum_of_costs
        return costs if self.context.for_makespan else costs[::-1]

    def ends_well(self, steps: Steps) -> bool:
        """False if an AGV with no goal is left in a trap that the first plan spared it."""
        return not self.context.instance.to_goal[np.arange(steps.shape[1]), steps[-1]].any()
