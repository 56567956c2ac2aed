import random

import pytest

from mapf_local_ros import Lane, Layout, Node


@pytest.mark.parametrize("seed", range(30))
def test_the_numbers_of_the_components_agree_with_networkx(seed):
    rng = random.Random(seed)
    names = [*map(str, range(rng.randint(1, 12)))]
    lanes = [Lane(*rng.choices(names, k=2)) for _ in range(rng.randint(0, 20))]
    layout, parts = Layout(map(Node, names), lanes), {}
    for node, number in enumerate(layout.component):
        parts.setdefault(number, []).append(node)
    assert sorted(parts.values()) == sorted(map(sorted, layout.components))
