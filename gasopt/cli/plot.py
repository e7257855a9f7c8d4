"""`gasopt plot`: a map of a network, with a result on it."""

import argparse
from pathlib import Path

import gasopt
from gasopt.cli.outputs import writable_file
from gasopt.cli.terminal import ExitStatus, show
from gasopt.errors import InputError

_SUFFIXES = (".png", ".pdf", ".svg", ".html")


def add_parser(subparsers: argparse._SubParsersAction) -> None:
    """Register the subcommand."""
    parser = subparsers.add_parser(
        "plot",
        help="draw a network and a result as a map",
        description="Draw a map from the network's coordinates, with a result's pressures or "
        "calorific values, flows, station states and conflicts.",
    )
    parser.add_argument("net", type=Path, metavar="NET", help="the network, a .net file")
    parser.add_argument(
        "result", type=Path, nargs="?", metavar="RESULT", help="a result of that network, as JSON"
    )
    parser.add_argument(
        "-o",
        "--output",
        type=Path,
        action="append",
        metavar="FILE",
        help="a .png, .pdf, .svg or interactive .html file; may be repeated "
        "(default: a .png and an .html in this folder, named after RESULT or NET)",
    )
    parser.add_argument(
        "--colour",
        "--color",
        choices=("pressure", "calorific"),
        default="pressure",
        help="what the colours show (default: %(default)s)",
    )
    parser.set_defaults(handler=_plot)


def _plot(args: argparse.Namespace) -> int:
    network = gasopt.read_network(args.net)
    result = args.result and gasopt.read_result(args.result)
    stem = (args.result or args.net).stem
    outputs = args.output or [Path(f"{stem}.png"), Path(f"{stem}.html")]
    for output in outputs:
        if output.suffix.lower() not in _SUFFIXES:
            raise InputError(f"a map's name must end in one of {', '.join(_SUFFIXES)}", file=output)
    for target in [writable_file(output, (args.net, args.result)) for output in outputs]:
        gasopt.plot(network, result, target, colour=args.colour)
    show(f"Written to {output}" for output in outputs)
    return ExitStatus.SUCCESS
