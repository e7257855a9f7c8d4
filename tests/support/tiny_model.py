"""A model with abs(), sqrt() and a binary, whose optimum is known in closed form."""

import pyomo.environ as pyo

# flow·|flow| = -9 gives flow = -3. Then lift ≥ sqrt(9 + 16) = 5, which needs the switch on.
OPTIMUM = {"flow": -3.0, "lift": 5.0, "on": 1.0}


def tiny_model(lift_max=10.0):
    """Infeasible if `lift_max` is below 5."""
    model = pyo.ConcreteModel()
    model.flow = pyo.Var(bounds=(-10, 10), initialize=-0.25)
    model.lift = pyo.Var(bounds=(0, 10), initialize=2.5)
    model.on = pyo.Var(domain=pyo.Binary, initialize=0)
    model.loss = pyo.Constraint(expr=model.flow * abs(model.flow) == -9)
    model.need = pyo.Constraint(expr=model.lift >= pyo.sqrt(model.flow**2 + 16))
    model.switch = pyo.Constraint(expr=model.lift <= lift_max * model.on)
    model.objective = pyo.Objective(expr=model.lift)
    return model


def values(model):
    return {variable.name: variable.value for variable in model.component_data_objects(pyo.Var)}
