"""The measurements behind docs/results.md: `python -m gasopt.benchmark`."""
