"""Friction laws, mixing and the solution checker, as numbers."""
