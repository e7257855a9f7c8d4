"""Statistics, tables, profiles and maps."""
