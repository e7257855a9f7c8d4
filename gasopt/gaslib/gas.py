"""The gas properties that a source has in a network and may be given in a nomination."""

from gasopt.gaslib import units
from gasopt.gaslib.record import Record

# The models are isothermal.
HEAT_CAPACITY_FIELDS = frozenset(f"coefficient-{letter}-heatCapacity" for letter in "ABC")

_PROPERTIES = {
    "calorificValue": ("calorific_value_mj_per_m3", units.CALORIFIC_VALUE_MJ_PER_M3),
    "normDensity": ("norm_density_kg_per_m3", units.DENSITY_KG_PER_M3),
    "molarMass": ("molar_mass_kg_per_mol", units.MOLAR_MASS_KG_PER_MOL),
    "gasTemperature": ("temperature_k", units.TEMPERATURE_K),
    "pseudocriticalPressure": ("pseudocritical_pressure_bar", units.PRESSURE_BAR),
    "pseudocriticalTemperature": ("pseudocritical_temperature_k", units.TEMPERATURE_K),
}


def gas_properties(record: Record, *, required: bool) -> dict[str, float]:
    """The record's gas properties, keyed like the fields of `Gas`."""
    return {
        name: record.quantity(field, dimension, "positive")
        for field, (name, dimension) in _PROPERTIES.items()
        if required or record.has(field)
    }
