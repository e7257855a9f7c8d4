"""Pressure-loss laws."""
