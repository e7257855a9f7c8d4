"""Random numbers over several orders of magnitude."""

from random import Random


def log_uniform(rng: Random, low: float, high: float) -> float:
    """Every factor between the two is as likely as any other of its size."""
    return float(low * (high / low) ** rng.random())
