"""One module per kind of job. Each has a `run` that takes the arguments of its task."""
