"""`gasopt check`: the input checks alone, and a result file against its inputs."""

import argparse
from collections import Counter
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import gasopt
from gasopt.cli import options
from gasopt.cli.summary import describe_decisions, describe_instance, describe_law_error
from gasopt.cli.terminal import ExitStatus, complain, counted, labelled, show, table
from gasopt.errors import InputError
from gasopt.network.instance import Instance, InstanceSettings
from gasopt.results.result import Result

if TYPE_CHECKING:
    from gasopt.batch.instances import Decisions, InstanceBuilder

_MAX_VIOLATIONS = 15


def add_parser(subparsers: argparse._SubParsersAction) -> None:
    """Register the subcommand."""
    parser = subparsers.add_parser(
        "check",
        help="check input files, or a result against them, without solving",
        usage="%(prog)s NET [SCN [RESULT]] [options]",
        description="Run the checks that precede a solve. Given a result, also recompute every "
        "rule for its solution, or for the relaxed solution of an infeasible one. The options "
        "then default to those recorded in the result.",
        epilog="Exit status: 0 all is well, 1 the result breaks a rule, 2 bad input.",
    )
    parser.add_argument("net", type=Path, metavar="NET", help="the network, a .net file")
    parser.add_argument(
        "scn", type=Path, nargs="?", metavar="SCN", help="a .scn file, or a folder or zip of them"
    )
    parser.add_argument(
        "result", type=Path, nargs="?", metavar="RESULT", help="a result of those two, as JSON"
    )
    options.add_instance_options(parser, default_physics="operational")
    parser.set_defaults(handler=_check)


def _check(args: argparse.Namespace) -> int:
    from gasopt.batch.instances import InstanceBuilder
    from gasopt.gaslib.scn import read_nomination

    given: dict[str, Any] = options.instance_options(args)
    if args.result is not None:
        result = gasopt.read_result(args.result)
        settings = replace(result.instance_settings, **given)
        builder = InstanceBuilder(args.net, settings, _decisions_of(result, settings, args))
        return _check_result(builder.build(read_nomination(args.scn)), result, args.result)

    settings = replace(InstanceSettings(physics="operational"), **given)
    builder = InstanceBuilder(args.net, settings, args.decisions)
    if args.scn is None:
        show([*_describe_network(builder), "", "OK: the network is valid"])
    elif args.scn.is_dir() or args.scn.suffix.lower() == ".zip":
        return _check_nominations(builder, args.scn)
    else:
        instance = builder.build(read_nomination(args.scn))
        show([*describe_instance(instance), "", "OK: the input is valid"])
    return ExitStatus.SUCCESS


def _decisions_of(
    result: Result, settings: InstanceSettings, args: argparse.Namespace
) -> "Decisions":
    """The file that the solve used, unless the user names another."""
    from gasopt.gaslib.cdf import find_decisions

    if args.decisions is not None or settings.physics != "operational":
        decisions: Decisions = args.decisions
        return decisions
    if "decisions" not in result.input_files:
        return False
    name = Path(result.input_files["decisions"]).name
    beside: Path = args.net.parent / name
    if found := (beside if beside.is_file() else find_decisions(args.net)):
        return found
    cause = f"solved with {name}, which is not beside the network; name it with --decisions"
    raise InputError(cause, file=args.result)


def _describe_network(builder: "InstanceBuilder") -> list[str]:
    network = builder.network
    nodes = Counter(node.kind for node in network.nodes.values())
    arcs = Counter(_in_words(type(arc).__name__) for arc in network.arcs.values())
    lines = [labelled("Network", network.name)]
    for label, kinds in (("Nodes", nodes), ("Arcs", arcs)):
        lines.append(labelled(label, ", ".join(counted(n, k) for k, n in kinds.most_common())))
    if builder.settings.physics == "operational":
        lines.append(describe_decisions(builder.decisions_path, len(builder.decision_groups)))
    return lines


def _in_words(class_name: str) -> str:
    return "".join(f" {c.lower()}" if c.isupper() else c for c in class_name).strip()


def _check_nominations(builder: "InstanceBuilder", path: Path) -> int:
    from gasopt.batch.nominations import open_nominations

    refused = 0
    with open_nominations(path) as source:
        for file in source.files:
            try:
                builder.build(source.parse(file))
            except InputError as error:
                complain(str(error))
                refused += 1
    nominations = counted(len(source.files), "nomination")
    verdict = (
        f"FAILED: {refused} of {nominations} refused" if refused else f"OK: {nominations} read"
    )
    show([*_describe_network(builder), "", verdict])
    return ExitStatus.BAD_INPUT if refused else ExitStatus.SUCCESS


def _check_result(instance: Instance, result: Result, path: Path) -> int:
    from gasopt.results.recheck import checkable_solution

    lines = describe_instance(instance)
    lines.append(labelled("Result", f"{result.status} by {result.variant}, {result.loss} law"))
    if result.instance != instance.name:
        lines.append(labelled("Note", f"The result was computed for {result.instance}."))
    if checkable_solution(result) is None:
        show([*lines, "", "OK: the input is valid; the result holds no solution to check"])
        return ExitStatus.SUCCESS
    try:
        report = gasopt.check(instance, result)
    except InputError as error:
        raise InputError(str(error), file=path) from None

    subject = "the solution"
    if result.solution is None and result.explanation is not None:
        limits = counted(len(result.explanation.relaxations), "limit")
        subject = f"with {limits} relaxed, the explanation's solution"
    if report.passed:
        lines.append(labelled("Compression", f"{report.compression_bar:z.3f} bar, recomputed"))
        lines.append(labelled("Accuracy", describe_law_error(report)))
        show([*lines, "", f"OK: {subject} meets every rule"])
        return ExitStatus.SUCCESS
    rows = [(str(violation),) for violation in report.violations]
    verdict = f"FAILED: {subject} breaks {counted(len(rows), 'rule')}"
    show([*lines, "", verdict, *table(rows, "<", _MAX_VIOLATIONS)])
    return ExitStatus.FAILURE
