"""Textbook formulas for the default gas and pipes of `networks`, to work out expected values."""

import math

NORM_DENSITY = 0.8


def rs_z_t(mean_pressure_bar):
    reduced_p, reduced_t = mean_pressure_bar / 46, 288.15 / 200
    z = (
        1
        - 3.52 * reduced_p * math.exp(-2.26 * reduced_t)
        + 0.274 * reduced_p**2 * math.exp(-1.878 * reduced_t)
    )
    return 8.3144621 / 0.018 * z * 288.15


def darcy_loss_bar2(friction, flow, km, mean_pressure_bar, diameter_m=0.5):
    mass_flow = NORM_DENSITY * flow
    resistance = 16 * friction * 1000 * km / (math.pi**2 * diameter_m**5)
    return resistance * rs_z_t(mean_pressure_bar) * mass_flow * abs(mass_flow) / 1e10


def rough_loss_bar2(flow, km, mean_pressure_bar):
    """The pkr law."""
    friction = 1 / (2 * math.log10(3.71 * 0.5 / 1e-5)) ** 2
    return darcy_loss_bar2(friction, flow, km, mean_pressure_bar)


def drag_loss_bar2(flow, drag_factor, diameter_m, mean_pressure_bar):
    """A drag factor is λ·L/D."""
    return darcy_loss_bar2(drag_factor, flow, diameter_m / 1000, mean_pressure_bar, diameter_m)


def pressure_after_climb(start_bar, loss_bar2, rise_m, mean_pressure_bar, steps=2000):
    """Integrate d(p²) = −friction − weight along the pipe by the midpoint rule."""
    weight = 2 * 9.80665 * rise_m / rs_z_t(mean_pressure_bar)
    square = start_bar**2
    for _ in range(steps):
        middle = square - (loss_bar2 + weight * square) / (2 * steps)
        square -= (loss_bar2 + weight * middle) / steps
    return math.sqrt(square)
