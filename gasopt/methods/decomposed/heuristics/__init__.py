"""Ways to a point. None of them proves anything."""
