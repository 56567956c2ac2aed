"""Whether a plan of a given length exists, as a formula over AGVs, steps and nodes."""

import itertools
from collections import defaultdict
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from mapf_local_ros.model.budget import Budget
from mapf_local_ros.model.geometry import Place
from mapf_local_ros.model.plan import Steps
from mapf_local_ros.model.problem import NO_GOAL, Problem
from mapf_local_ros.model.rules import Breach
from mapf_local_ros.model.verifier import first_bad_step

Clause = list[int]

WORK_PER_CLAUSE = 1500
WORK_PER_PROPAGATION = 200
CLAUSES_AT_ONCE = 500
PROPAGATIONS_AT_ONCE = 20_000
PAIRWISE_UP_TO = 5


class Trip(NamedTuple):
    """The steps at which one AGV can be on each node and still arrive by its deadline."""

    goal: int
    earliest: NDArray[np.int64]
    latest: NDArray[np.int64]

    @property
    def cells(self) -> int:
        return int(np.maximum(self.latest - self.earliest + 1, 0).sum())

    @property
    def length(self) -> int:
        return 0 if self.goal == NO_GOAL else int(self.earliest[self.goal])


def trip(problem: Problem, start: int, goal: int, deadline: int, horizon: int) -> Trip:
    graph = problem.layout.native
    earliest = graph.hops(start, True).astype(np.int64)
    if goal == NO_GOAL:
        return Trip(goal, earliest, np.full_like(earliest, horizon))
    latest = deadline - graph.hops(goal, False).astype(np.int64)
    latest[goal] = horizon
    return Trip(goal, earliest, latest)


class Formula:
    """Built and solved a little at a time. Needs python-sat, and every trip to be possible alone.

    A variable says that an AGV is on a node at a step. Nothing stops an AGV from being on several,
    as that only makes more demands, and any one chain of them is a path.
    """

    def __init__(
        self, problem: Problem, trips: Sequence[Trip], horizon: int, most_delay: int | None = None
    ) -> None:
        """`most_delay` limits the sum of costs, counted beyond the trips' own lengths."""
        from pysat.solvers import Minisat22

        self.horizon = horizon
        self.steps: Steps | None = None
        self._problem = problem
        self._trips = trips
        # Glucose looks at its budget only on restarts, and CaDiCaL keeps the GIL.
        self._solver = Minisat22()
        self._variables = itertools.count(1)
        self._at: list[dict[tuple[int, int], int]] = []  # by AGV, then (step, node)
        self._lanes: dict[tuple[int, int, int], int] = {}  # by (step, source, target)
        self._unloaded = itertools.chain(self._motion(), self._delay(most_delay))
        self._propagations = 0

    def solve(self, budget: Budget) -> bool | None:
        """None until there is an answer. After True, `steps` holds the plan."""
        while not budget.exhausted():
            if clauses := list(itertools.islice(self._unloaded, CLAUSES_AT_ONCE)):
                self._solver.append_formula(clauses)
                budget.record(WORK_PER_CLAUSE * len(clauses))
                continue
            self._solver.prop_budget(PROPAGATIONS_AT_ONCE)
            # Expecting an interrupt is what makes python-sat release the GIL.
            verdict: bool | None = self._solver.solve_limited(expect_interrupt=True)
            propagations = self._solver.accum_stats()["propagations"]
            budget.record(WORK_PER_PROPAGATION * (propagations - self._propagations + 100))
            self._propagations = propagations
            if verdict is False or (verdict and self._take_model()):
                return verdict
        return None

    def _motion(self) -> Iterator[Clause]:
        sharers = defaultdict(list)
        for each in self._trips:
            at = {
                (step, node): next(self._variables)
                for node in np.flatnonzero(each.earliest <= each.latest).tolist()
                for step in range(each.earliest[node], each.latest[node] + 1)
            }
            self._at.append(at)
            for (step, node), variable in at.items():
                sharers[step, node].append(variable)
                yield from self._continuity(at, step, node)
        for (step, source, target), variable in self._lanes.items():
            if source < target and (back := self._lanes.get((step, target, source))):
                yield [-variable, -back]
        for variables in sharers.values():
            yield from self._at_most_one(variables)

    def _continuity(self, at: dict[tuple[int, int], int], step: int, node: int) -> Iterator[Clause]:
        layout, here = self._problem.layout, at[step, node]

        def among(when: int, nodes: list[int]) -> Clause:
            return [at[when, other] for other in (node, *nodes) if (when, other) in at]

        # The clause back in time is implied, and speeds up the solver.
        yield [-here, *among(step - 1, layout.predecessors[node])] if step else [here]
        if step == self.horizon:
            return
        yield [-here, *among(step + 1, layout.successors[node])]
        for target in layout.successors[node]:
            watched = (target, node) in layout.open_lanes or not self._problem.rules.allow_rotation
            if watched and (there := at.get((step + 1, target))):
                lane = step, node, target
                if lane not in self._lanes:
                    self._lanes[lane] = next(self._variables)
                yield [-here, -there, self._lanes[lane]]

    def _at_most_one(self, variables: list[int]) -> Iterator[Clause]:
        if len(variables) <= PAIRWISE_UP_TO:
            yield from ([-one, -other] for one, other in itertools.combinations(variables, 2))
            return
        any_before = variables[0]
        for variable in variables[1:]:
            any_so_far = next(self._variables)
            yield from (
                [-any_before, -variable],
                [-any_before, any_so_far],
                [-variable, any_so_far],
            )
            any_before = any_so_far

    def _delay(self, most: int | None) -> Iterator[Clause]:
        if most is None:
            return
        from pysat.card import CardEnc, EncType

        flags: list[int] = []
        for each, at in zip(self._trips, self._at, strict=True):
            # One flag for each step after which the AGV has yet to move.
            late = {step: next(self._variables) for step in range(each.length, self.horizon)}
            flags += late.values()
            yield from ([-later, sooner] for sooner, later in itertools.pairwise(late.values()))
            for (step, node), variable in at.items():
                if step in late and each.goal == NO_GOAL:
                    yield [-variable, at[step + 1, node], late[step]]
                elif step in late and node != each.goal:
                    yield [-variable, late[step]]
        if len(flags) > most:
            top = next(self._variables)
            # On the main thread the encoder takes over SIGINT, and jumps out of whatever it is in.
            with ThreadPoolExecutor(1) as thread:
                job = thread.submit(CardEnc.atmost, flags, most, top, encoding=EncType.kmtotalizer)
            # _apart() numbers its variables later, and must not meet the encoder's.
            self._variables = itertools.count(max(top, job.result().nv) + 1)
            yield from job.result().clauses

    def _apart(self, one: Place, other: Place) -> Iterator[Clause]:
        """No two different moves or waits of a step use these places, one each."""
        layout = self._problem.layout

        def using(place: Place) -> list[tuple[int, int]]:
            if not isinstance(place, str):
                return [(layout.index[place[0]], layout.index[place[1]])]
            node = layout.index[place]
            leaving = [(node, ahead) for ahead in (node, *layout.successors[node])]
            return leaving + [(behind, node) for behind in layout.predecessors[node]]

        sides = using(one), using(other)
        for step in range(self.horizon):
            made: dict[tuple[int, int], int] = {}
            for source, target in dict.fromkeys(sides[0] + sides[1]):
                for at in self._at:
                    if (step, source) in at and (step + 1, target) in at:
                        if (source, target) not in made:
                            made[source, target] = next(self._variables)
                        yield [-at[step, source], -at[step + 1, target], made[source, target]]
            for first, second in itertools.product(*sides):
                if first != second and first in made and second in made:
                    yield [-made[first], -made[second]]

    def _take_model(self) -> bool:
        """Keeps the plan. Rotations and near places are ruled out only once a model has them."""
        model, layout = self._solver.get_model(), self._problem.layout
        paths = []
        for each, at in zip(self._trips, self._at, strict=True):
            path = [int(each.earliest.argmin())]
            for step in range(1, self.horizon + 1):
                nodes = (
                    node for node in (path[-1], *layout.successors[path[-1]]) if (step, node) in at
                )
                path.append(next(node for node in nodes if model[at[step, node] - 1] > 0))
            paths.append(path)
        steps = np.array(paths, dtype=np.int32).T
        if bad := first_bad_step(self._problem, steps):
            if bad.violation.breach is Breach.TOO_NEAR:
                self._solver.append_formula([*self._apart(*bad.violation.places)])
                return False
            assert bad.violation.breach is Breach.ROTATION, "the formula forbids all else"
            cycle = [(bad.before[agv], bad.after[agv]) for agv in bad.violation.agvs]
            for when in range(self.horizon):
                lanes = [self._lanes.get((when, *lane), 0) for lane in cycle]
                if all(lanes):
                    self._solver.add_clause([-lane for lane in lanes])
            return False
        self.steps = steps
        return True
