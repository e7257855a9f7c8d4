"""Write one variant's model of one instance, to hand to a solver by hand."""

from pathlib import Path
from typing import Any

from gasopt.methods.export import write_model
from gasopt.network.storage import read_instance
from gasopt.study.jobs.solve_settings import from_values


def run(*, instance: str, output: str, settings: dict[str, Any]) -> None:
    """The output's suffix gives the format."""
    print(write_model(read_instance(instance), from_values(settings), Path(output)))
