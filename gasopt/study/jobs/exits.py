"""How a failed job tells the workflow why: by the start of its log's last line."""

BAD_INPUT_PREFIX = "bad input: "
FAILURE_PREFIX = "failed: "


class JobFailedError(Exception):
    """A failure whose message says all, so that it needs no traceback."""
