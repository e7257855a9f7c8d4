"""Write a variant's model as a file that can be handed to a solver."""

from pathlib import Path

from gasopt.atomic import atomic_path
from gasopt.errors import InputError
from gasopt.formulations.parts import load_formulation
from gasopt.formulations.prepare import prepare_data
from gasopt.formulations.template import build_model
from gasopt.methods.settings import SolveSettings
from gasopt.network.instance import Instance
from gasopt.results.result import ModelSize
from gasopt.solvers.nl import write_nl
from gasopt.solvers.run import model_size

FORMATS = (".nl", ".bar", ".gms")


def write_model(instance: Instance, settings: SolveSettings, path: Path) -> ModelSize:
    """The suffix picks the format. Nodes and arcs are numbered in the network's order."""
    if settings.recipe is None:
        raise InputError(f"{settings.variant} solves many small models, so it has no model file")
    if path.suffix not in FORMATS:
        raise InputError(f"a model file must end in one of {', '.join(FORMATS)}", file=path)
    formulation = load_formulation(settings.recipe)
    data = prepare_data(instance, formulation, presolved=settings.presolve)
    model = build_model(data, formulation)
    with atomic_path(path) as scratch:
        if path.suffix == ".nl":
            write_nl(model, scratch)
        else:
            model.write(str(scratch), io_options={"symbolic_solver_labels": True})
    return model_size(model)
