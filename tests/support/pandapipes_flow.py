"""A flow calculation by pandapipes: JSON on standard input, JSON on standard output.

It runs in an environment of its own, and imports nothing from gasopt.
"""

import json
import sys

import pandapipes as pp
from pandapipes.component_models.component_toolbox import p_correction_height_air
from pandapipes.properties.fluids import create_constant_fluid


def calculate(case):
    temperature_k, density = case["temperature_k"], case["norm_density"]
    fluid = create_constant_fluid(
        "mixture",
        "gas",
        density=density,
        viscosity=case["viscosity"],
        compressibility=case["compressibility"],
        der_compressibility=0.0,
        molar_mass=1000 * case["molar_mass"],
        heat_capacity=2200.0,
    )
    net = pp.create_empty_network(fluid=fluid)
    # Its pressures are gauge, against an atmosphere that thins with height.
    air_bar = {name: p_correction_height_air(height) for name, height in case["heights"].items()}
    at = {
        name: pp.create_junction(net, 50, temperature_k, height_m=height)
        for name, height in case["heights"].items()
    }
    reference, pressure_bar = case["reference"]
    pp.create_ext_grid(net, at[reference], pressure_bar - air_bar[reference], temperature_k)
    for name, supply in case["supply"].items():
        if supply and name != reference:
            create = pp.create_source if supply > 0 else pp.create_sink
            create(net, at[name], abs(supply) * density)
    pipes = {
        name: pp.create_pipe_from_parameters(
            net, at[tail], at[head], length_m / 1000, 1000 * diameter_m, k_mm=1000 * roughness_m
        )
        for name, tail, head, length_m, diameter_m, roughness_m in case["pipes"]
    }
    for tail, head, is_open in case["valves"]:
        pp.create_valve(net, at[tail], at[head], "ju", 500.0, opened=is_open)
    for tail, head, outlet_bar in case["stations"]:
        pp.create_pressure_control(net, at[tail], at[head], at[head], outlet_bar - air_bar[head])
    pp.pipeflow(
        net,
        friction_model="colebrook",
        max_iter_hyd=200,
        max_iter_colebrook=100,
        tol_p=1e-8,
        tol_m=1e-8,
        tolerance_colebrook=1e-9,
        use_numba=False,
    )
    return {
        "pressure_bar": {name: net.res_junction.p_bar[at[name]] + air_bar[name] for name in at},
        "flow_m3_per_s": {
            name: net.res_pipe.mdot_from_kg_per_s[index] / density for name, index in pipes.items()
        },
    }


if __name__ == "__main__":
    json.dump(calculate(json.load(sys.stdin)), sys.stdout)
