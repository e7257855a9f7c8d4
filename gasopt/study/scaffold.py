"""Copy the packaged workflow into a folder of the user's."""

from pathlib import Path

from gasopt.atomic import write_bytes
from gasopt.errors import InputError
from gasopt.study.packaged import STUDY_FILES, is_gasopt_snakefile, workflow_root
from gasopt.study.sources import PACKAGE


def write_study(folder: Path, *, with_code: bool = False) -> tuple[list[Path], list[Path]]:
    """Add what is missing. Returns the files written, and those kept although they differ."""
    if folder.exists() and not folder.is_dir():
        raise InputError("not a folder", file=folder)
    snakefile = folder / "Snakefile"
    if snakefile.exists() and not is_gasopt_snakefile(snakefile):
        raise InputError("belongs to another workflow; choose another folder", file=snakefile)
    origins: dict[Path, Path] = {}
    for name in STUDY_FILES:
        origins |= _files(workflow_root(), name)
    if with_code:
        origins |= _files(PACKAGE.parent, PACKAGE.name)
    written, kept = [], []
    for relative, origin in origins.items():
        target = folder / relative
        if not target.exists():
            write_bytes(target, origin.read_bytes())
            written.append(relative)
        elif target.read_bytes() != origin.read_bytes():
            kept.append(relative)
    return written, kept


def _files(root: Path, name: str) -> dict[Path, Path]:
    found = {file.relative_to(root): file for file in [root / name, *(root / name).rglob("*")]}
    return {
        relative: file
        for relative, file in sorted(found.items())
        if file.is_file() and not {"__pycache__", "_workflow"}.intersection(relative.parts)
    }
