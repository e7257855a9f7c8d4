"""The manual's examples run in order, and print what their pages show."""

import re
import shlex
import shutil
from pathlib import Path

import pytest

from tests.support.command import gasopt
from tests.support.study import ROOT

NUMBER = re.compile(r"-?\d+\.?\d*")
SECONDS = re.compile(r", \d+\.\d+ s$")
# A search finds its figures within this gap, so their last digits may differ between processors.
GAP = 2e-3


@pytest.fixture(autouse=True)
def example(tmp_path, monkeypatch):
    shutil.copytree(ROOT / "resources/example", tmp_path / "resources/example")
    monkeypatch.chdir(tmp_path)


def read(page):
    return (ROOT / f"docs/{page}.md").read_text("utf-8")


def words_and_figures(line):
    line = SECONDS.sub("", line)
    return NUMBER.sub("#", line), [float(each) for each in NUMBER.findall(line)]


@pytest.mark.parametrize(
    "page, outputs, tolerance",
    [
        ("planning", 4, 0),
        ("expansion", 5, 0),
        ("checker", 1, GAP),
        ("commands", 5, GAP),
        ("explanations", 1, GAP),
        ("grids", 1, GAP),
        ("simulation", 1, GAP),
        ("tutorial-grid", 3, GAP),
        ("units", 1, GAP),
    ],
)
def test_a_page_shows_what_its_commands_print(page, outputs, tolerance):
    examples = re.findall(r"```sh\n([^`]+)```(?:\s+```text\n([^`]+)```)?", read(page))
    assert sum(bool(shown) for _, shown in examples) == outputs
    for commands, shown in examples:
        printed = []
        for command in commands.replace("\\\n", "").splitlines():
            finished = gasopt(*shlex.split(command)[1:])
            assert finished.status in ((1,) if "FAILED" in finished.out else (0, 3)), finished.err
            assert all(Path(name).stat().st_size for name in re.findall(r"results/\S+", command))
            printed += map(words_and_figures, finished.out.splitlines())
        if re.search("^(OPTIMAL|INFEASIBLE)", shown, re.M):
            assert finished.status == (3 if "INFEASIBLE" in shown else 0)
        for words, figures in map(words_and_figures, set(shown.splitlines()) - {"..."}):
            assert (words, pytest.approx(figures, rel=tolerance)) in printed
    assert all(Path(name).exists() for name in re.findall(r"`(results/.+?)`", read(page)))


@pytest.mark.parametrize(
    "page, printed",
    [
        ("api", "could give way to"),
        ("certificates", "True 6.50"),
        ("simulation", "riverside: pressure"),
    ],
)
def test_a_pages_python_runs(page, printed, capsys):
    exec("".join(re.findall(r"```python\n([^`]+)```", read(page))), {})
    assert printed in capsys.readouterr().out


@pytest.mark.parametrize(
    "page, network", [("expansion", "town_plan"), ("tutorial-grid", "market_town")]
)
def test_a_page_quotes_the_examples_arcs(page, network):
    (table,) = re.findall(r"```(?:text|csv)\n(id,[^`]+)```", read(page))
    arcs = Path("resources/example", network, "arcs.csv").read_text("utf-8")
    assert set(table.splitlines()) <= set(arcs.splitlines())


def test_the_smallest_network_of_tables_is_carried():
    Path("small").mkdir()
    for name, rows in re.findall(r"^`(\w+\.csv)`.*\s+```csv\n([^`]+)```", read("tables"), re.M):
        Path("small", name).write_text(rows, "utf-8")
    assert len(list(Path("small").iterdir())) == 4
    assert "OPTIMAL" in gasopt("solve", "small").out
