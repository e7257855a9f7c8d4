"""Flow splittings, each with its mixing and propagation."""
