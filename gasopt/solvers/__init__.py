"""One adapter per solver, behind one outcome type."""
