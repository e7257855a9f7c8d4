"""Seeded networks that are built around a known operating point."""
