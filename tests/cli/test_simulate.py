"""`gasopt simulate`, its files, and the tutorial on a town's grid."""

import json
from pathlib import Path

import pytest
from openpyxl import load_workbook

import gasopt as api
from tests.support.command import gasopt
from tests.support.tables import TABLES, write_folder

ROOT = Path(__file__).parents[2]
TOWN = ROOT / "resources/example/market_town"


@pytest.mark.parametrize(
    ("words", "status", "verdict"),
    [
        (["mild_day"], 0, "within limits"),
        (["cold_day"], 3, "limits broken"),
        (["cold_day", "--close", "bridge_street-ferry_lane"], 3, "limits broken"),
        (["cold_day", "--scale", "12"], 4, "no state"),
    ],
)
def test_each_verdict_is_written_read_back_and_drawn(tmp_path, words, status, verdict):
    output, page = tmp_path / "state.json", tmp_path / "map.html"
    finished = gasopt("simulate", TOWN, *words, "--output", output)
    document = json.loads(output.read_text("utf-8"))
    assert (finished.status, document["status"]) == (status, verdict)
    assert f"{verdict.upper()}: " in finished.out and document["seconds"] > 0
    assert bool(document["nodes"]) == bool(document["arcs"]) == (status != 4)

    api.write_result(api.read_simulation(output), tmp_path / "again.json")
    assert (tmp_path / "again.json").read_bytes() == output.read_bytes()
    assert gasopt("plot", TOWN, output, "--output", page).status == 0
    assert "Flow calculation" in page.read_text("utf-8")


def test_the_checker_finds_just_the_listed_limits(tmp_path):
    gasopt("simulate", TOWN, "cold_day", "--output", output := tmp_path / "cold.json")
    listed = [each["element"] for each in json.loads(output.read_bytes())["broken_limits"]]
    checked = gasopt("check", TOWN, output)
    assert checked.status == 1 and listed == ["riverside"]
    assert "breaks 1 rule" in checked.out and "riverside: pressure bound" in checked.out
    with pytest.raises(api.InputError, match="this is a simulation"):
        api.read_result(output)


def test_a_workbook_has_the_broken_limits_in_the_tables_units(tmp_path):
    gasopt("simulate", TOWN, "cold_day", "--output", output := tmp_path / "cold.xlsx")
    book = load_workbook(output, read_only=True)
    header, row = book["broken limits"].values
    cells = dict(zip(header, row, strict=True))
    assert (cells["element"], cells["limit"], cells["unit"]) == ("riverside", 23, "mbarg")
    assert 15 < cells["reached"] < 23 and {"nodes", "arcs"} < set(book.sheetnames)


def test_an_island_is_named_and_the_rest_answered(tmp_path):
    more = {
        "nodes": "farm,sink,,,\nbarn,sink,,,\n",
        "arcs": "farm,barn,1,50\n",
        "nominations": "barn,9\n",
    }
    folder = write_folder(tmp_path / "grid", **{name: TABLES[name] + more[name] for name in more})
    finished = gasopt("simulate", folder)
    assert finished.status == 3 and "1 exit gets no gas" in finished.out
    assert "Without supply barn, farm Unserved exits barn Lowest exit" in finished.words


def test_from_takes_the_nomination_and_the_options_of_the_result(tmp_path):
    solved, replayed = tmp_path / "solved.json", tmp_path / "replayed.json"
    question = ["cold_day", "--scale", "0.5", "--set", "east_station=40mbarg"]
    assert gasopt("solve", TOWN, *question, "--output", solved).status == 0
    assert gasopt("simulate", TOWN, "--from", solved, "--output", replayed).status == 0
    before, after = api.read_result(solved), api.read_simulation(replayed)
    assert after.instance_settings == before.instance_settings
    assert after.solution.pressure_bar == pytest.approx(before.solution.pressure_bar, abs=1e-5)
    changed = gasopt("simulate", TOWN, "--from", solved, "--set", "west_station=closed")
    assert "east_station 5830 kW 40.00 mbarg" in changed.words
    assert "input" in gasopt("simulate", TOWN, "--from", solved, "--output", solved).refusal
