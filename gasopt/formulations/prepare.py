"""From an instance and a formulation to the data that its model is built from."""

from gasopt.formulations.data import ModelData, model_data
from gasopt.formulations.parts import Formulation
from gasopt.formulations.presolve import presolve
from gasopt.network.elements import Pipe
from gasopt.network.instance import Instance


def prepare_data(instance: Instance, formulation: Formulation, *, presolved: bool) -> ModelData:
    """Number the instance, refuse pipes that the law cannot describe, and presolve if asked."""
    data = model_data(instance)
    if validate := formulation.pressure_loss.validate_pipe:
        for a, arc in enumerate(instance.network.arcs.values()):
            if isinstance(arc, Pipe):
                validate(arc, data.pipes[a])
    return presolve(data, formulation.pressure_loss) if presolved else data
