# The paper's ten variants and the eleventh on GasLib-582, with a heat band so narrow that mixing
# binds. It takes over two hours of one core; `--config count=12` takes the first twelve instances.
network: GasLib-582
scale: 0.95
physics: connected
heat_tolerance: 0.01
variants: ["minlp-*", "nlp-*", minlp-fs-junctions]
# For the ablation, which docs/models.md explains. Add to the command:
#   --config name=gaslib-582-ablation "variants=[minlp-fs, minlp-fs-junctions, ablation-*]"
custom_variants:
  ablation-chains: {splitting: chains, loss: fs}
  ablation-mixing: {splitting: discrete_junctions, loss: fs}
  ablation-no-cuts: {splitting: junctions, loss: fs}
  ablation-no-order: {splitting: junctions, loss: fs, cuts: [one_gas, inflow_mixing]}
  ablation-no-one-gas: {splitting: junctions, loss: fs, cuts: [chain_order, inflow_mixing]}
  ablation-no-inflow: {splitting: junctions, loss: fs, cuts: [chain_order, one_gas]}
tighten: true
start: true
reference: true
solver: scip
time_limit_s: 60
instances: # every fifth of those in paper.yaml
  - nomination_cold_2377
  - nomination_cold_1037
  - nomination_cold_1092
  - nomination_cold_1177
  - nomination_cold_1306
  - nomination_cold_1380
  - nomination_cold_1428
  - nomination_cold_1512
  - nomination_cold_1610
  - nomination_cold_1662
  - nomination_cold_1721
  - nomination_cold_1765
  - nomination_cold_1862
  - nomination_cold_1984
  - nomination_cold_2069
  - nomination_cold_2090
  - nomination_cold_2126
  - nomination_cold_2182
  - nomination_cold_2241
  - nomination_cold_2311
