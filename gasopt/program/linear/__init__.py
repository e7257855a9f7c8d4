"""Linear programs: their rows, and two ways to solve them."""
