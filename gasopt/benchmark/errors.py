"""What ends one section, but not the benchmark."""


class SkippedError(Exception):
    """The section has nothing to measure or to report. The text says why."""
