"""The errors that a user can cause and mend."""

from pathlib import Path


class InputError(ValueError):
    """Bad input. Its text is one line: file, line and element where known, then the cause."""

    def __init__(
        self,
        cause: str,
        *,
        file: str | Path | None = None,
        line: int | None = None,
        element: str | None = None,
    ) -> None:
        self.cause, self.file, self.line, self.element = cause, file, line, element
        place = f"{file}:{line}" if file is not None and line else file
        parts = [str(part) for part in (place, element, cause) if part is not None]
        super().__init__(" ".join(": ".join(parts).splitlines()))


class SolverUnavailableError(InputError):
    """The chosen solver is unknown or not installed."""
