"""AMPL's .nl format, which SCIP, Ipopt and BARON's driver all read."""

from pathlib import Path
from typing import Any

from gasopt.solvers.base import Model


def write_nl(model: Model, path: Path) -> list[Any]:
    """Write the model as it stands, and return its variables in column order."""
    from pyomo.repn.plugins.nl_writer import NLWriter

    with path.open("w", newline="") as stream:
        written = NLWriter().write(model, stream, linear_presolve=False, scale_model=False)
    return list(written.variables)
