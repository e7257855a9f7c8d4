# GasLib-582 on the open solver: the base scenario and 99 nominations sampled by seed.
# For a smaller run, add: --config count=10 time_limit_s=30
network: GasLib-582
count: 100
sample_seed: 0
scale: 0.95
physics: published
variants: "*"
solver: scip
time_limit_s: 60
