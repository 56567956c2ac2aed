"""Plans as users see them, by id, and as algorithms see them, by index."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from mapf_local_ros.model.problem import Problem

MAX_HORIZON = 60_000  # the tables of the compiled searches count steps in 16 bits

Steps = NDArray[np.int32]
"""Nodes by index: a row for each step from 0, and a column for each AGV."""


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


def arrival_steps(steps: Steps) -> NDArray[np.intp]:
    """arrival_step() of each AGV."""
    away = (steps != steps[-1])[::-1]
    return np.where(away.any(axis=0), len(steps) - away.argmax(axis=0), 0)


def steps_of(problem: Problem, plan: Plan) -> Steps:
    """Needs a path of known nodes for every AGV; verify() is the door for all other plans."""
    index = problem.layout.index
    steps = np.empty((plan.makespan + 1, len(problem.agvs)), dtype=np.int32)
    for column, agv in zip(steps.T, problem.agvs, strict=True):
        path = [*map(index.__getitem__, plan.paths[agv.id][: len(steps)])]
        column[: len(path)], column[len(path) :] = path, path[-1]
    return steps


def plan_of(problem: Problem, steps: Steps) -> Plan:
    names = problem.layout.names
    columns = zip(problem.agvs, steps.T, arrival_steps(steps).tolist(), strict=True)
    return Plan({agv.id: names[path[: arrival + 1]].tolist() for agv, path, arrival in columns})
