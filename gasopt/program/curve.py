"""One family of odd functions that covers the three laws, drag losses and p²."""

from typing import Any, NamedTuple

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


SQUARE = Curve(1.0)
