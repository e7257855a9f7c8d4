"""One family of odd functions that covers the three laws, drag losses and p²."""

from typing import Any, NamedTuple

import numpy as np

# A number, or an array of them with one entry per curve.
Numbers = Any


class Curve(NamedTuple):
    """f(x) = factor·x·(r + linear + constant/(r + shift)), with r = √(x² + smoothing²).

    With constant ≤ 0 it is convex for positive x. All curves in use also rise.
    """

    factor: Numbers
    linear: Numbers = 0.0
    constant: Numbers = 0.0
    shift: Numbers = 1.0
    smoothing: Numbers = 0.0

    def value(self, x: Numbers) -> Numbers:
        """f(x)."""
        r = (x * x + self.smoothing**2) ** 0.5
        return self.factor * x * (r + self.linear + self.constant / (r + self.shift))

    def slope(self, x: Numbers) -> Numbers:
        """f′(x)."""
        r = (x * x + self.smoothing**2) ** 0.5
        bend = x * x / (r + 1e-300) * (1 - self.constant / (r + self.shift) ** 2)
        return self.factor * (r + self.linear + self.constant / (r + self.shift) + bend)

    def inverse(self, value: Numbers, steps: int = 3) -> tuple[Numbers, Numbers]:
        """A lower and an upper bound on the x at which f takes that value."""
        size = np.abs(value) / self.factor
        # For x ≥ 0, f/factor ≥ x² + linear·x + constant. Newton's method then stays above.
        root = np.sqrt(self.linear**2 + 4 * (size - self.constant))
        above = np.where(size > 0, (root - self.linear) / 2, 0.0)
        for _ in range(steps):
            above = above - (self.value(above) - np.abs(value)) / (self.slope(above) + 1e-300)
        # The chord from the origin lies over a convex curve.
        below = above * np.minimum(np.abs(value) / (self.value(above) + 1e-300), 1.0)
        return np.where(value < 0, -above, below), np.where(value < 0, -below, above)


SQUARE = Curve(1.0)
