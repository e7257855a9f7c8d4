"""From an instance to the few flows and pressures that are free, exactly, and back."""
