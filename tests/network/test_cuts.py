import random
from itertools import combinations

import pytest

from gasopt.network.cuts import SmallCuts
from gasopt.network.graph import connected_groups


def is_connected(vertices, edges):
    return len(connected_groups(vertices, [e for e in edges if set(e) <= vertices])) == 1


@pytest.mark.parametrize("seed", range(30))
def test_small_graph_yields_each_light_side_once(seed):
    draw = random.Random(seed)
    count = draw.randint(2, 8)
    tree = {(draw.randrange(v), v) for v in range(1, count)}
    edges = sorted(tree | set(draw.choices([*combinations(range(count), 2)], k=seed % 9)))
    values = [draw.randint(-3, 3) for _ in range(count)]
    expected = []
    for bits in range(2, 1 << count, 2):
        side = {u for u in range(count) if bits >> u & 1}
        is_cut = is_connected(side, edges) and is_connected(set(range(count)) - side, edges)
        if is_cut and abs(sum(values[u] for u in side)) <= 2:
            expected.append(bits)
    assert sorted(SmallCuts(count, edges).sides_within(values, 2)) == expected


def test_graph_with_too_many_cuts_still_yields_its_smallest():
    ring_with_spur = [(u, u + 1) for u in range(2000)] + [(0, 1999)]
    assert list(SmallCuts(2001, ring_with_spur).sides_within([0] * 2001, 0)) == [1 << 2000]
