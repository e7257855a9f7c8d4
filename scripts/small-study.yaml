# Quick to solve to a proof, so that its answers do not depend on the machine.
network: resources/example/example.net
nominations: resources/example/nominations
instances: [export_peak, export_pressure_too_high]
variants: [minlp-pkr, decomposed]
time_limit_s: 120
