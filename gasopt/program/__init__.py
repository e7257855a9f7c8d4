"""Programs of linear rows, curves and products, and what can be done with them quickly."""
