"""Plans for a large fleet on a rolling horizon, round after round."""

from collections.abc import Collection, Mapping
from typing import NamedTuple

from mapf_local_ros import _native
from mapf_local_ros.model.budget import Budget, Stop
from mapf_local_ros.model.timed import TimedPlan, TimedProblem
from mapf_local_ros.planning.improve.options import SearchOptions
from mapf_local_ros.planning.timed.numbering import Numbering

# In vain, for an AGV that loses time: by replanning a few in turn, and by the paper's search.
TRIES, KNOT_TRIES = 8, 2
TABLE_SHARE = 0.7  # of a round's budget, at most, for the distances to new stops and for rescues


class Rolled(NamedTuple):
    plan: TimedPlan
    """The firm part, which is to be driven."""
    outlook: TimedPlan
    """The moves that follow it up to the horizon, for the next round to begin with."""
    left: Mapping[str, float]
    """The seconds of each AGV to its first stop, were it alone. Infinite if not known."""
    left_out: Collection[str]
    """The AGVs whose first stops need a planner for whole trips."""
    duration: float
    stopped_by: Stop


class RollingPlanner:
    """Keeps what is slow to make from one round to the next. For one thread at a time."""

    def __init__(self) -> None:
        self._numbering: Numbering | None = None
        self._distances = _native.Distances()

    def roll(
        self,
        problem: TimedProblem,
        standing: TimedPlan,
        firm: float,
        options: SearchOptions,
        budget: Budget,
        seed: int,
    ) -> Rolled:
        """Goes on from those of the standing moves that are still valid. `firm` is in seconds."""
        numbering = self._numbering
        if not numbering or not numbering.fits(problem):
            old, numbering = numbering, Numbering(problem)
            if old and old.graphs != numbering.graphs:
                self._distances = _native.Distances()
            self._numbering = numbering
        self._distances.begin_round(numbering.native, numbering.common_stances)
        native = numbering.problem(problem, self._distances)
        share = budget.share(TABLE_SHARE * budget.work_left, TABLE_SHARE * budget.seconds_left)
        tries, knot_tries = (
            TRIES * (options.improve == "anytime"),
            KNOT_TRIES * (options.improve != "none"),
        )
        effort = tries, knot_tries, options.radius
        moves, count, left, left_out, duration = _native.roll(
            native, numbering.write(problem, standing), firm, effort, seed, share, budget
        )
        plan, agvs = numbering.read(problem, moves), [*problem.itineraries]
        return Rolled(
            plan.until(count),
            TimedPlan(plan.agvs[count:], plan.moves[count:]),
            dict(zip(agvs, left, strict=True)),
            {agvs[number] for number in left_out},
            duration,
            budget.interrupted or Stop.LOCAL_OPTIMUM,
        )
