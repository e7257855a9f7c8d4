"""Run the benchmark's sections, and write each one's runs and report."""

import argparse
import os
import sys
from pathlib import Path


def main(arguments: list[str] | None = None) -> int:
    """Returns the exit status."""
    for variable in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"):
        os.environ[variable] = "1"  # read when NumPy loads, hence the late imports
    from gasopt.atomic import write_text
    from gasopt.batch.pool import available_cores
    from gasopt.benchmark.runner import Runner
    from gasopt.benchmark.sections import SECTIONS, Benchmark
    from gasopt.errors import InputError
    from gasopt.methods.run import describe_machine
    from gasopt.solvers.registry import load_solver

    parser = argparse.ArgumentParser(
        prog="python -m gasopt.benchmark",
        description="Measure the decomposition on GasLib. All sections take about an hour.",
        epilog="\n".join(f"{name:12} {section.__doc__}" for name, section in SECTIONS.items()),
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument("sections", nargs="*", metavar="SECTION", help="default: all")
    parser.add_argument("--solver", default="scip")
    parser.add_argument("--jobs", type=int, default=available_cores(), help="solves at once")
    parser.add_argument("--count", type=int, help="at most this many instances (not for batch)")
    parser.add_argument("--reference", type=Path, metavar="CSV", help="known connected optima")
    parser.add_argument("--output", type=Path, default=Path("results/benchmark"), metavar="FOLDER")
    options = parser.parse_args(arguments)
    if unknown := set(options.sections) - set(SECTIONS):
        parser.error(f"unknown section {min(unknown)!r}; choose from {', '.join(SECTIONS)}")
    if options.jobs < 1 or (options.count is not None and options.count < 1):
        parser.error("--jobs and --count must be at least 1")
    if options.reference is not None and not options.reference.is_file():
        parser.error(f"no such file: {options.reference}")

    runner = Runner(options.solver, options.jobs)
    benchmark = Benchmark(runner, options.output, options.count, options.reference)
    try:
        setting = f"{options.solver} {load_solver(options.solver).version()}, {describe_machine()}"
        for name in options.sections or SECTIONS:
            runs, lines = SECTIONS[name](benchmark)
            heading = f"## {name}\n\n{setting}, {options.jobs} at once\n\n"
            report = heading + "".join(f"- {line}\n" for line in lines)
            write_text(options.output / f"{name}.csv", runs.to_csv(index=False))
            write_text(options.output / f"{name}.md", report)
            print(report, flush=True)
    except InputError as error:
        print(f"gasopt: {error}", file=sys.stderr)
        return 2
    return 0


if __name__ == "__main__":
    sys.exit(main())
