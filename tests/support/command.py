"""Run `gasopt` in this process."""

import contextlib
import io
from dataclasses import dataclass

from gasopt.cli.main import main


@dataclass
class Finished:
    status: int
    out: str
    err: str

    @property
    def words(self):
        """The output with single spaces, for comparing regardless of column widths."""
        return " ".join(self.out.split())

    @property
    def refusal(self):
        """The one line with which bad input was refused."""
        assert (self.status, self.out) == (2, "")
        (line,) = self.err.splitlines()
        return line


def gasopt(*arguments):
    with (
        contextlib.redirect_stdout(io.StringIO()) as out,
        contextlib.redirect_stderr(io.StringIO()) as err,
    ):
        status = main([str(argument) for argument in arguments])
    return Finished(status, out.getvalue(), err.getvalue())
