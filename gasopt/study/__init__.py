"""Plan a study from its configuration, and run its jobs for Snakemake."""
