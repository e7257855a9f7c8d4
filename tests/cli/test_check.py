import json
import shutil

import pytest

from tests.support.command import gasopt
from tests.support.station_files import TOO_HIGH_BAR, only_decision, write_station


def solved(folder, *options, **station):
    """The network, the nomination and their result."""
    files = write_station(folder, **station)
    assert gasopt("solve", *files, "-o", folder / "result.json", *options).status in (0, 3)
    return *files, folder / "result.json"


def edit(path, change):
    document = json.loads(path.read_bytes())
    change(document)
    path.write_text(json.dumps(document))


def test_inputs_alone(tmp_path):
    net, scn = write_station(tmp_path, TOO_HIGH_BAR, decisions=only_decision(gate_open=True))
    network = gasopt("check", net)
    assert network.status == 0
    assert "2 sinks, 1 source, 1 innode" in network.out
    assert "1 group from network.cdf" in network.out
    assert gasopt("check", net, scn).status == 0  # valid, although infeasible
    net.write_text(net.read_text()[:-40])
    assert "network.net:" in gasopt("check", net).refusal


def test_a_folder_or_zip_gets_a_line_per_bad_file(tmp_path):
    net, _ = write_station(tmp_path / "days")
    archive = shutil.make_archive(tmp_path / "days", "zip", tmp_path / "days")
    assert "OK: 1 nomination read" in gasopt("check", net, archive).out
    for name in ("a.scn", "z.scn"):
        (tmp_path / "days" / name).write_text("<broken")
    finished = gasopt("check", net, tmp_path / "days")
    assert finished.status == 2
    assert "2 of 3 nominations refused" in finished.out
    first, second = finished.err.splitlines()
    assert "a.scn:1" in first
    assert "z.scn:1" in second


def test_a_result_is_checked_under_its_recorded_settings(tmp_path):
    files = solved(tmp_path, "--scale", "3", "--loss", "pkr", "--physics", "connected")
    finished = gasopt("check", *files)
    assert finished.status == 0
    assert "Compression 10.00" in finished.words
    assert gasopt("check", *files, "--scale", "1").status == 1


@pytest.mark.parametrize(
    ("change", "finding"),
    [
        (lambda result: result["nodes"]["farm"].update(pressure_bar=30), "spur: "),
        (lambda result: result["arcs"]["gate"].update(state="closed"), "gate: "),
        (lambda result: result["nodes"].pop("town"), "town: "),
        (lambda result: result.update(objective_bar=5, bound_bar=5), "off by 5"),
        (lambda result: result.update(bound_bar=9), "optimality gap"),
        (lambda result: result.update(bound_bar=11), "lower bound"),
    ],
)
def test_a_tampered_result_fails(tmp_path, change, finding):
    files = solved(tmp_path)
    edit(files[2], change)
    finished = gasopt("check", *files)
    assert finished.status == 1
    assert finding in finished.out.split("FAILED")[1]


def test_a_result_fails_against_another_nomination(tmp_path):
    net, _, result = solved(tmp_path)
    _, stricter = write_station(tmp_path, 70, name="night")
    finished = gasopt("check", net, stricter, result)
    assert finished.status == 1
    assert "computed for day" in finished.out


def test_a_result_of_another_network_is_refused(tmp_path, example_folder):
    *_, result = solved(tmp_path)
    inputs = example_folder / "example.net", example_folder / "nominations" / "winter_day.scn"
    assert "result.json: the result belongs to another" in gasopt("check", *inputs, result).refusal


def test_decisions_are_those_of_the_solve(tmp_path):
    closed = only_decision(gate_open=False)
    assert gasopt("check", *solved(tmp_path / "a", "--no-decisions", decisions=closed)).status == 0

    files = solved(tmp_path / "b", decisions=only_decision(gate_open=True))
    assert gasopt("check", *files).status == 0
    assert gasopt("check", *files, "--decisions", tmp_path / "a" / "network.cdf").status == 1
    files[0].with_suffix(".cdf").unlink()
    assert "solved with network.cdf" in gasopt("check", *files).refusal


def test_a_relaxed_solution_is_checked_against_the_relaxed_limits(tmp_path):
    files = solved(tmp_path, town_bar=TOO_HIGH_BAR)
    finished = gasopt("check", *files)
    assert finished.status == 0
    assert "relaxed, the explanation's solution meets every rule" in finished.out
    edit(files[2], lambda result: result["explanation"].update(relaxations=[]))
    assert gasopt("check", *files).status == 1


def test_a_result_without_a_solution_says_so(tmp_path):
    files = solved(tmp_path, "--no-explain", town_bar=TOO_HIGH_BAR)
    assert "holds no solution to check" in gasopt("check", *files).out
    files[2].write_text(files[2].read_text()[:100])
    assert "broken JSON" in gasopt("check", *files).refusal
