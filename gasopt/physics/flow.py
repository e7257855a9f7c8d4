"""The flow of least friction: what a network does when nothing steers it."""

from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csc_array
from scipy.sparse.linalg import splu

from gasopt.network.flow_space import BRIDGE, FlowSpace

Vector = NDArray[np.float64]
# From the flows on all arcs to their losses and the slopes of those losses.
Losses = Callable[[Vector], tuple[Vector, Vector]]

# Shares flow among arcs without friction, and is too small to move any pressure.
_LEAST_SLOPE = 1e-8
# Pushes a flow back inside its bounds, in bar² per m³/s.
_BOUND_STIFFNESS = 1e6
_CONVERGED_M3_PER_S = 1e-7


def least_friction_flow(
    space: FlowSpace,
    losses: Losses,
    lower: Sequence[float],
    upper: Sequence[float],
    iterations: int = 30,
) -> Vector:
    """Newton's method on the loop equations. Bounds are held softly, the balance exactly."""
    chain, offset = np.array(space.chain, dtype=int), np.array(space.offset)
    if not (count := space.chain_count):
        return offset
    sign, slot = np.array(space.sign), np.where(chain == BRIDGE, 0, chain)
    rows = [count + row for row, (terms, _) in enumerate(space.balances) for _ in terms]
    columns = [c for terms, _ in space.balances for c, _ in terms]
    entries = [float(k) for terms, _ in space.balances for _, k in terms]
    diagonal = list(range(count + len(space.balances)))
    pattern = (np.array(diagonal + rows + columns), np.array(diagonal + columns + rows))
    # One balance of each component repeats the others; this keeps the matrix regular.
    constant_entries = np.array([-1e-14] * len(space.balances) + entries + entries)
    totals = np.array([total for _, total in space.balances])

    chain_flows, flow = np.zeros(count), offset
    for iteration in range(iterations):
        loss, slope = losses(flow)
        excess = flow - np.clip(flow, lower, upper) if iteration else np.zeros_like(flow)
        loss = loss + _LEAST_SLOPE * flow + _BOUND_STIFFNESS * excess
        slope = slope + _LEAST_SLOPE + _BOUND_STIFFNESS * (excess != 0)
        curvature = np.bincount(slot, slope * sign**2, count)
        gradient = np.bincount(slot, loss * sign, count)
        matrix = csc_array((np.r_[curvature, constant_entries], pattern))
        chain_flows = splu(matrix).solve(np.r_[curvature * chain_flows - gradient, totals])[:count]
        flow, previous = sign * chain_flows[slot] + offset, flow
        if np.abs(flow - previous).max() < _CONVERGED_M3_PER_S:
            break
    return flow
