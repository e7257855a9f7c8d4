"""Recompute every rule on the original network, sharing no algebra with the models."""
