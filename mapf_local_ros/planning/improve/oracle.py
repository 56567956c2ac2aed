"""The paper's two algorithms as it writes them. Slow: the oracle for the compiled search."""

from collections import deque
from collections.abc import Iterator
from itertools import product

from mapf_local_ros.model.problem import Problem
from mapf_local_ros.model.rules import Configuration
from mapf_local_ros.planning.improve.distances import Distance, deviation_from

Steps = list[Configuration]


def neighbourhood_search(problem: Problem, plan: Steps, radius: int, distance: Distance) -> Steps:
    """Algorithm 1."""
    while len(shorter := dynamic_programming(problem, plan, radius, distance)) < len(plan):
        plan = shorter
    return plan


def dynamic_programming(
    problem: Problem, reference: Steps, radius: int, distance: Distance
) -> Steps:
    """Algorithm 2. A state is (beta, gamma, sigma): steps taken, configuration and distance."""
    deviation = deviation_from(problem.layout, reference, distance)
    queue: deque[tuple[int, Configuration, float, Steps]]
    queue = deque([(0, problem.starts, 0, [problem.starts])])

    def key(beta: int, gamma: Configuration) -> tuple[int, Configuration]:
        # An earlier state dominates a later one only where costs do not depend on the step.
        return beta if distance.by_step else 0, gamma

    least_sigma: dict[tuple[int, Configuration], float] = {key(0, problem.starts): 0}
    while queue:
        beta, gamma, sigma, plan = queue.popleft()
        if beta == len(reference) - 1:
            break
        if problem.is_solved_by(gamma):
            return plan
        for successor in expand(problem, gamma):
            new_sigma = distance.combine(sigma, deviation(beta + 1, successor))
            if new_sigma < least_sigma.get(key(beta + 1, successor), radius + 1):
                least_sigma[key(beta + 1, successor)] = new_sigma
                queue.append((beta + 1, successor, new_sigma, [*plan, successor]))
    return reference


def expand(problem: Problem, gamma: Configuration) -> Iterator[Configuration]:
    """Every configuration that one joint action leads to."""
    layout = problem.layout
    for successor in product(*([node, *layout.successors[node]] for node in gamma)):
        if problem.rules.violation(layout, gamma, successor) is None:
            yield successor
