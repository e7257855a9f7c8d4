"""The mean gas that holds in every pipe."""

import math
from collections.abc import Mapping
from dataclasses import fields

from gasopt.network.elements import Gas
from gasopt.network.instance import Interval, MeanGas


def supply_weighted_mean(values: Mapping[str, float], supply: Mapping[str, float]) -> float:
    """The mean of the sources' values. If none supplies anything, they count alike."""
    weights = {source: max(supply.get(source, 0.0), 0.0) for source in values}
    if not any(weights.values()):
        weights = dict.fromkeys(values, 1.0)
    total = math.fsum(weights.values())
    mean = math.fsum(weights[source] / total * value for source, value in values.items())
    # Rounding must not put the mean of equal values beside them.
    return min(max(mean, min(values.values())), max(values.values()))


def papay_compressibility(reduced_pressure: float, reduced_temperature: float) -> float:
    """The compressibility factor z by Papay's formula."""
    return (
        1
        - 3.52 * reduced_pressure * math.exp(-2.26 * reduced_temperature)
        + 0.274 * reduced_pressure**2 * math.exp(-1.878 * reduced_temperature)
    )


def mean_gas(
    gases: Mapping[str, Gas],
    supply_m3_per_s: Mapping[str, float],
    pressure_bounds_bar: Mapping[str, Interval],
) -> MeanGas:
    """The means over the sources, each taken at the middle of its pressure bounds."""
    means = {
        field.name: supply_weighted_mean(
            {source: getattr(gas, field.name) for source, gas in gases.items()}, supply_m3_per_s
        )
        for field in fields(Gas)
    }
    pressure_bar = supply_weighted_mean(
        {source: sum(pressure_bounds_bar[source]) / 2 for source in gases}, supply_m3_per_s
    )
    compressibility = papay_compressibility(
        pressure_bar / means["pseudocritical_pressure_bar"],
        means["temperature_k"] / means["pseudocritical_temperature_k"],
    )
    return MeanGas(**means, pressure_bar=pressure_bar, compressibility=compressibility)
