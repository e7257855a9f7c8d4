import random

import networkx as nx
import numpy as np
import pytest
from scipy.optimize import linprog

from gasopt.network.flow_space import BRIDGE, flow_space


def random_graph(seed):
    rng = random.Random(seed)
    ends = [tuple(rng.sample([node, rng.randrange(node)], 2)) for node in range(1, 12)]
    ends += [tuple(rng.sample(range(12), 2)) for _ in range(4)]
    supply = [rng.uniform(-5, 5) for _ in range(11)]
    return ends, [*supply, -sum(supply)]


@pytest.mark.parametrize("seed", range(10))
def test_bridges_are_found_and_tight_bounds_lose_no_flow(seed):
    ends, supply = random_graph(seed)
    space = flow_space(ends, supply)
    bridges = {frozenset(pair) for pair in nx.bridges(nx.MultiGraph(ends))}
    assert [chain == BRIDGE for chain in space.chain] == [frozenset(e) in bridges for e in ends]

    incidence = np.zeros((len(supply), len(ends)))
    for arc, (tail, head) in enumerate(ends):
        incidence[tail, arc], incidence[head, arc] = 1, -1
    lower, upper = [-30.0] * len(ends), [25.0] * len(ends)
    assert space.tighten(lower, upper)
    for arc, cost in enumerate(np.eye(len(ends))):
        for sense in (1, -1):
            flows = linprog(sense * cost, A_eq=incidence, b_eq=supply, bounds=(-30, 25)).x
            assert lower[arc] - 1e-7 <= flows[arc] <= upper[arc] + 1e-7
            chains = flows[space.first_arcs]
            assert [space.flow(a, chains) for a in range(len(ends))] == pytest.approx(flows)


def test_a_bottleneck_and_a_cut_off_demand_leave_no_flow():
    assert not flow_space([(0, 1), (0, 1)], [10, -10]).tighten([0, 0], [4, 5])
    assert not flow_space([(0, 1), None], [10, 0, -10]).tighten([0, 0], [50, 0])
