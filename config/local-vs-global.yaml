# The paper's open question: the NLP models on a local solver against the MINLPs on a global one.
network: GasLib-582
count: 20
scale: 0.95
physics: published
variants: ["nlp-*", "minlp-*"]
solver:
  ipopt: ["nlp-*"]
  scip: ["minlp-*"]
time_limit_s: 60
