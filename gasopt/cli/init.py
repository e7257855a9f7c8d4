"""`gasopt init`: write an editable study."""

import argparse
from pathlib import Path


def add_parser(subparsers: argparse._SubParsersAction) -> None:
    """Register the subcommand."""
    parser = subparsers.add_parser(
        "init",
        help="write an editable study into a folder",
        description="Write the workflow, its configs and the example network into a folder. "
        "Overwrites nothing.",
    )
    parser.add_argument(
        "folder", nargs="?", type=Path, default=Path(), help="default: the current folder"
    )
    parser.add_argument(
        "--with-code",
        action="store_true",
        help="also copy the Python package, to edit or add formulations; the study then uses "
        "that copy",
    )
    parser.set_defaults(handler=_init)


def _init(args: argparse.Namespace) -> int:
    from gasopt.study.scaffold import write_study

    written, kept = write_study(args.folder, with_code=args.with_code)
    print(f"Wrote {len(written)} files to {args.folder.resolve()}.")
    for file in kept:
        print(f"Kept your {file}, which differs from the packaged one.")
    print("Edit config/example.yaml there, then run: gasopt run --cores 2")
    return 0
