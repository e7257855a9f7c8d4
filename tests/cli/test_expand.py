"""`gasopt expand`, its file and its map, on the example of the manual."""

import json
import re
import shutil
from pathlib import Path

import openpyxl
import pytest

from gasopt import InputError, read_expansion, read_result, write_result
from gasopt.methods.expansion.expand import _Expanding
from tests.support.command import gasopt
from tests.support.study import ROOT

PLAN = "resources/example/town_plan"
PAGE = (ROOT / "docs/expansion.md").read_text("utf-8")


@pytest.fixture(autouse=True)
def example(tmp_path, monkeypatch):
    for folder in (PLAN, "resources/example/town"):
        shutil.copytree(ROOT / folder, tmp_path / folder)
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def plan():
    assert gasopt("expand", PLAN, "-o", "plan.json").status == 0
    return json.loads(Path("plan.json").read_text("utf-8"))


def test_the_manuals_python_runs(capsys):
    (code,) = re.findall(r"```python\n([^`]+)```", PAGE)
    exec(code, {})
    assert "('north_150', 'south_200')" in capsys.readouterr().out
    assert '"new_arcs":["main_loop"]' in Path("results/loops.html").read_text("utf-8")


def test_the_file_has_the_documented_keys_and_reads_back(plan):
    documented = re.findall(
        r"`(\w+)`", " ".join(re.findall(r"^\| (`.+?) \|", PAGE.split("## The file")[1], re.M))
    )
    assert sorted(plan) == sorted(documented)
    assert (plan["status"], plan["built"]) == ("optimal", ["north_150", "south_200"])
    write_result(read_expansion("plan.json"), "again.json")
    assert Path("again.json").read_bytes() == Path("plan.json").read_bytes()
    with pytest.raises(InputError, match="read_expansion"):
        read_result("plan.json")


def test_the_workbook_has_the_design_and_each_point():
    gasopt("expand", PLAN, "-o", "plan.xlsx")
    book = openpyxl.load_workbook("plan.xlsx")
    assert {"summary", "built", "1 nodes", "2 arcs"} <= set(book.sheetnames)
    assert [*book["built"].values][2] == ("south_200", 3.6, None, "south", "harvest_2036")


def drop_an_arc(plan):
    plan["built"].remove("north_150")
    plan["cost"] = plan["cost_bound"] = plan["arcs"].pop("north_150") and 3.6


def add_a_rival(plan):
    plan["built"].append("north_200")
    plan["arcs"]["north_200"] = {"cost": 5.2}


@pytest.mark.parametrize(
    ("forge", "status", "complaint"),
    [
        (lambda plan: None, 0, "OK: the design costs 7.7, and carries 2 nominations"),
        (lambda plan: plan.update(cost=7.69999), 1, "the design: costs 7.7, not 7.69999"),
        (lambda plan: plan.update(cost_bound=7.0), 1, "is called optimal"),
        (lambda plan: plan["results"].pop("winter_2036"), 1, "winter_2036: has no point"),
        (
            lambda plan: plan["results"]["winter_2036"]["nodes"]["town"].update(pressure_bar=16),
            1,
            "winter_2036: north_150: pipe law",
        ),
        (add_a_rival, 1, "north_200: shares its option with north_150"),
        (drop_an_arc, 2, "has no 'north_150'"),
        (lambda plan: plan.update(built=[]), 2, "damaged result file"),
    ],
)
def test_check_finds_a_forgery(plan, forge, status, complaint):
    forge(plan)
    Path("plan.json").write_text(json.dumps(plan), "utf-8")
    finished = gasopt("check", PLAN, "plan.json")
    assert finished.status == status and complaint in finished.out + finished.err


def test_the_map_marks_each_new_arc_on_the_chosen_nomination(plan):
    gasopt("plot", PLAN, "plan.json", "--nomination", "harvest_2036", "-o", "map.html")
    page = Path("map.html").read_text("utf-8")
    for text in (
        "town_plan: harvest_2036",
        "To build",
        "costs 4.1",
        "winter_2036 fails without it",
    ):
        assert text in page
    assert (
        "no point for 'spring'"
        in gasopt("plot", PLAN, "plan.json", "--nomination", "spring").refusal
    )


def test_nominations_may_follow_an_option_and_the_log_has_each_search():
    finished = gasopt("expand", PLAN, "winter_2036", "--log", "plan.log", "harvest_2036")
    assert "Nominations harvest_2036, winter_2036" in finished.words
    log = Path("plan.log").read_text("utf-8")
    assert "Search for winter_2036, harvest_2036" in log and re.search(r" 7\.7 +7\.6999", log)


def test_after_ctrl_c_the_design_is_shown_and_written(monkeypatch):
    def interrupt(self):
        raise KeyboardInterrupt

    monkeypatch.setattr(_Expanding, "_find_needs", interrupt)
    finished = gasopt("expand", PLAN, "-o", "plan.json")
    assert finished.status == 130 and "north_150 fork town 4.1 (not decided)" in finished.words
    assert read_expansion("plan.json").is_interrupted


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["resources/example/town"], "there is nothing to build"),
        ([PLAN, "spring"], "no file or nomination 'spring'"),
        ([PLAN, "winter_2036", "winter_2036"], "two nominations are called 'winter_2036'"),
        ([PLAN, "--build", "north_150", "--build", "north_200"], "share the option"),
        ([PLAN, "--physics", "connected", "--slack", "0.1"], "slack must be 0"),
        ([PLAN, "--map", "plan.txt"], "a map's name must end in"),
        ([PLAN, "-o", f"{PLAN}/arcs.csv"], "one of the input files"),
    ],
)
def test_bad_input_is_refused(words, cause):
    assert cause in gasopt("expand", *words).refusal
