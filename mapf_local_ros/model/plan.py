"""Plans as users see them, by id, and as algorithms see them, by index."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from mapf_local_ros.model.problem import Problem
from mapf_local_ros.model.rules import Configuration

Steps = list[Configuration]
"""The configuration at each step, from step 0."""


@dataclass(frozen=True)
class Plan:
    """The node of each AGV at each step. A short path stays at its end."""

    paths: Mapping[str, Sequence[str]]

    @property
    def makespan(self) -> int:
        return max(map(arrival_step, self.paths.values()), default=0)

    @property
    def sum_of_costs(self) -> int:
        return sum(map(arrival_step, self.paths.values()))


def arrival_step(path: Sequence[object]) -> int:
    """The step from which a path stays at its end."""
    step = len(path) - 1
    while step > 0 and path[step - 1] == path[-1]:
        step -= 1
    return step


def steps_of(problem: Problem, plan: Plan) -> Steps:
    """Needs a path of known nodes for every AGV; verify() is the door for all other plans."""
    index, length = problem.layout.index, plan.makespan + 1
    paths = [[index[node] for node in plan.paths[agv.id][:length]] for agv in problem.agvs]
    padded = (path + path[-1:] * (length - len(path)) for path in paths)
    return list(zip(*padded, strict=True)) or [()]


def plan_of(problem: Problem, steps: Steps) -> Plan:
    names = [node.id for node in problem.layout.nodes]
    return Plan(
        {
            agv.id: [names[node] for node in path[: arrival_step(path) + 1]]
            for agv, path in zip(problem.agvs, zip(*steps, strict=True), strict=True)
        }
    )
