"""Ways to get an answer: a variant as it stands, or the decomposition."""
