"""The most that can be added from an entry to an exit.

A search holds the mean gas in the pipes fixed, and the amount moves it. So rounds repeat with the
mean of the amount found, until a point and a bound each hold with their own.
"""

import math
import time
from dataclasses import astuple, replace

from gasopt.methods.attempt import Attempt
from gasopt.methods.explain.binding import binding_limits
from gasopt.methods.explain.explain import explain
from gasopt.methods.planning.inquiry import Inquiry
from gasopt.methods.planning.transfers import Found, Transfers
from gasopt.methods.settings import SolveSettings
from gasopt.network.amounts import require_role, with_added
from gasopt.network.flow_space import throughput_m3_per_s
from gasopt.network.instance import Instance
from gasopt.results.result import Result, Status, allowed_gap_m3_per_s

# Shares of the time that is left. The last leaves some for a further round or a point.
_FIRST_SHARE, _SECOND_SHARE, _LAST_SHARE = 0.2, 0.4, 0.9
# As multiples of the allowed gap. The first round only tells the size, and so the mean gas.
_FIRST_GAP, _LATER_GAP = 10.0, 0.4
# How far above a point the next round tries to prove its bound, and below it another is sought.
_AIM_GAP, _RETREAT_GAP = 0.65, 0.25
_MOST_ROUNDS = 12
# The steepest that the capacity is taken to follow the amount whose mean gas is used.
_SLOPES = -10.0, 0.9
# The shares by which an amount is lessened, in turn, if nothing near it has been verified.
_RETREATS = (3e-3, 0.02, 0.2, 1.0)
# How far beyond the bound the limits are looked for, in allowed gaps.
_BEYOND_GAP = 10.0


def capacity(instance: Instance, entry: str, exit: str, settings: SolveSettings) -> Result:
    """The status is that of the capacity: "infeasible" says that no amount, not even 0, will do."""
    require_role(instance, entry, "entry")
    require_role(instance, exit, "exit")
    result = _Rounds(Inquiry(instance, settings), entry, exit).result()
    result = replace(result, notes=(*result.notes, *_notes_on_node_limits(instance, result)))
    return _explained(instance, result, settings) if settings.explain else result


class _Rounds:
    def __init__(self, inquiry: Inquiry, entry: str, exit: str) -> None:
        self._inquiry, self._ends, self._gap = inquiry, (entry, exit), inquiry.gap_m3_per_s
        self._transfers = transfers = Transfers(inquiry, entry, exit)
        means = [
            astuple(replace(transfers.added(amount).gas_at(entry), calorific_value_mj_per_m3=0))
            for amount in (0.0, transfers.ceiling)
        ]
        self._mean_moves = not all(map(math.isclose, *means))
        # The best point that passes with its own mean gas, and its amount.
        self._best: Attempt | None = None
        self._amount = -math.inf
        # The least bound that was proved with its own mean gas; the last one with any, and which.
        self._own_bound, self._last_bound, self._last_mean = math.inf, transfers.ceiling, 0.0
        self._ran_out = False

    def result(self) -> Result:
        """Search, and say what that showed."""
        first, failure = self._converge(), self._inquiry.failure
        status: Status = "feasible" if self._best else "error" if failure else "limit"
        message = failure or ("the time limit was reached" if self._ran_out else "a gap is left")
        bound = self._own_bound if self._own_bound < math.inf else self._last_bound
        if first.bound_m3_per_s == -math.inf and self._best is None:
            status, message = "infeasible", first.attempt.message
        elif self._is_settled():
            status, message = "optimal", "proved by bound tightening"
        elif self._mean_moves and self._own_bound == math.inf:
            message += f"; the bound is for the mean gas with {self._last_mean:.6g} m³/s added"
        has_bound = status not in ("infeasible", "error")
        return self._inquiry.result(
            self._best,
            status=status,
            message=message,
            entry=self._ends[0],
            exit=self._ends[1],
            capacity_m3_per_s=self._best and self._amount,
            capacity_bound_m3_per_s=max(bound, self._amount) if has_bound else None,
        )

    def _is_settled(self) -> bool:
        return self._own_bound - self._amount <= self._gap(self._amount)

    def _converge(self) -> Found:
        """Returns the first round, which has the nomination's own mean gas."""
        first = self._round(0.0, _FIRST_SHARE, _FIRST_GAP)
        is_empty_handed = first.amount_m3_per_s is None and first.bound_m3_per_s > -math.inf
        if is_empty_handed or self._ran_out:  # so that a time-out has a point
            self._try(0.0, _FIRST_SHARE)
        if is_empty_handed:
            first = self._round(0.0, _LAST_SHARE, _FIRST_GAP)
        if (amount := first.amount_m3_per_s) is None:
            return first
        # By round, the amount whose mean gas it had, and what it found.
        history = [(0.0, amount)]
        while not (self._is_settled() or self._inquiry.failure) and len(history) < _MOST_ROUNDS:
            aim = _fixed_point(history)
            aim += _AIM_GAP * self._gap(aim)
            if self._mean_moves and aim >= self._own_bound:
                aim = (max(self._amount, 0.0) + self._own_bound) / 2
            is_last = len(history) > 1 or not self._mean_moves
            found = self._round(aim, _LAST_SHARE if is_last else _SECOND_SHARE, _LATER_GAP)
            history.append((aim, found.amount_m3_per_s or 0.0))
            amount = amount if found.amount_m3_per_s is None else found.amount_m3_per_s
            if self._own_bound - amount <= self._gap(amount) and not self._is_settled():
                self._try(max(amount - _RETREAT_GAP * self._gap(amount), 0.0))
            if not self._mean_moves or (self._ran_out and is_last):
                break
        for retreat in _RETREATS:
            if self._is_settled() or self._try((1 - retreat) * min(amount, self._own_bound)):
                break
        return first

    def _round(self, mean_at: float, share: float, coarseness: float) -> Found:
        found = self._transfers.greatest(mean_at, max(self._last_bound, mean_at), share, coarseness)
        attempt, amount, bound = found
        self._last_bound, self._last_mean = max(bound, 0.0), mean_at
        self._ran_out = attempt.seconds_left <= 0
        if not self._mean_moves:
            self._own_bound = min(self._own_bound, self._last_bound)
        elif bound <= mean_at:
            self._own_bound = min(self._own_bound, mean_at)
        if (point := attempt.solution) is None or amount is None or amount <= self._amount:
            return found
        # A time-out can leave a point with the heat bounds of a wide interval.
        if not self._ran_out or self._transfers.fits(point, amount):
            own = self._inquiry.attempt(self._transfers.added(amount))
            own.offer(point, attempt.found_by or "")
            self._keep(own, amount)
        return found

    def _try(self, amount: float, share: float = 0.5) -> bool:
        """Whether at least that amount is verified, if need be by a solve for it alone."""
        if amount > self._amount and self._inquiry.seconds_left > 0:
            self._keep(self._inquiry.search(self._transfers.added(amount), share), amount)
        return amount <= self._amount

    def _keep(self, attempt: Attempt, amount: float) -> None:
        if attempt.solution is not None:
            self._best, self._amount = attempt, amount
            if amount > self._own_bound + self._gap(amount):  # which held for another mean gas only
                self._own_bound = math.inf


def _fixed_point(history: list[tuple[float, float]]) -> float:
    """The amount that would be found with its own mean gas. The coarse first round has no say."""
    mean_at, found = history[-1]
    if len(history) < 3 or history[-2][0] == mean_at:
        return found
    slope = (found - history[-2][1]) / (mean_at - history[-2][0])
    slope = min(max(slope, _SLOPES[0]), _SLOPES[1])
    return max(mean_at + (found - mean_at) / (1 - slope), 0.0)


def _notes_on_node_limits(instance: Instance, result: Result) -> list[str]:
    supply = result.solution.supply_m3_per_s if result.solution else {}
    nodes = [instance.network.nodes[n] for n in (result.entry, result.exit) if n and n in supply]
    return [
        f"With the capacity added, {node.id} exceeds its flowMax of {node.flow_max_m3_per_s:.6g} "
        "m³/s, which a nomination overrides."
        for node in nodes
        if abs(supply[node.id]) > node.flow_max_m3_per_s
    ]


def _explained(instance: Instance, result: Result, settings: SolveSettings) -> Result:
    """With the limits that stand in the way of a little more than the bound, or of any amount."""
    started, bound, amount = time.perf_counter(), result.capacity_bound_m3_per_s, 0.0
    if result.status == "infeasible":
        explanation = explain(instance, settings)
    elif result.solution is None or bound is None or not (result.entry and result.exit):
        return result
    else:
        throughput = throughput_m3_per_s(list(instance.supply_m3_per_s.values()))
        amount = bound + _BEYOND_GAP * allowed_gap_m3_per_s(bound, throughput)
        beyond = with_added(instance, result.entry, result.exit, amount)
        explanation = binding_limits(beyond, result.solution, settings)
    return replace(
        result,
        explanation=explanation,
        explained_m3_per_s=amount,
        seconds_by_part=result.seconds_by_part | {"explain": time.perf_counter() - started},
    )
