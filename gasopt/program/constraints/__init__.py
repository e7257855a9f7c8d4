"""One file per kind of constraint: how it narrows a box, and the rows that stand in for it."""
