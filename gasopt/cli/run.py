"""`gasopt run`: run a study through Snakemake."""

import argparse


def add_parser(subparsers: argparse._SubParsersAction) -> None:
    """Register the subcommand."""
    parser = subparsers.add_parser(
        "run",
        help="run a study in this folder",
        usage="gasopt run [TARGET] --cores N [--configfile FILE] [--config KEY=VALUE ...] [...]",
        description="Run a study and write it to results/ in this folder. Uses the workflow that "
        "`gasopt init` wrote here, or else the packaged one. Without --configfile, runs the "
        "example. All arguments go to Snakemake: see `snakemake --help`.",
    )
    parser.set_defaults(handler=_run, snakemake_args=[])


def _run(args: argparse.Namespace) -> int:
    from gasopt.study.launch import launch

    launch(args.snakemake_args)
