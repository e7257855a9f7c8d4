"""`gasopt capacity` with one end: what a node can take, and what it can feed in."""

import json
from pathlib import Path

import pandas as pd
import pytest
from openpyxl import load_workbook

import gasopt as library
from gasopt.analysis.figures.maps.overview import FIGURE, capacity_scene
from gasopt.analysis.figures.maps.scene import build_scene
from gasopt.batch import capacities
from gasopt.generator.streets import street_grid
from tests.support import networks as n
from tests.support.command import gasopt
from tests.support.gaslib_xml import write_files

FILES = "network.net", "day.scn"
QUIET = "--no-map", "--no-progress", "-j", 1
SUPPLY = {"s": (0, 200), "city": -60, "farm": -10}
# What the pipes' flow limits leave. Feeding in ends when the source has nothing left to give up.
TAKEN = {"farm": 15, "hub": 30, "city": 20}
FED_IN = {"farm": 35, "hub": 70, "city": 70}


def branches(farm="farm"):
    return n.network(
        *(n.source("s", x=0, y=0), n.innode("hub", x=1, y=0)),
        *(n.sink("city", x=2, y=0), n.sink(farm, x=1, y=1)),
        n.pipe("main", "s", "hub", km=1, flow=(-100, 100)),
        n.pipe("street", "hub", "city", km=1, flow=(-80, 80)),
        n.pipe("lane", "hub", farm, km=1, flow=(-25, 25)),
    )


@pytest.fixture(autouse=True)
def inputs(tmp_path, monkeypatch):
    write_files(tmp_path, branches(), SUPPLY, name="day")
    monkeypatch.chdir(tmp_path)


def amounts(table, key):
    assert set(table["status"]) == {"optimal"}
    return pytest.approx(table.set_index(key)["capacity_m3_per_s"].to_dict(), rel=1.1e-3)


def test_what_an_inner_node_can_take():
    finished = gasopt("capacity", *FILES, "--exit", "hub", "-o", "c.json", "--map", "c.html")
    assert finished.status == 0 and "m³/s more can be taken at hub" in finished.words
    assert "Balanced by s, within its range" in finished.words
    assert "main flow ≤ 100.000 m³/s" in finished.words and "Gas fed in" not in finished.words
    result = json.loads(Path("c.json").read_text("utf-8"))
    assert (result["entry"], result["exit"]) == (None, "hub")
    assert 29.97 <= result["capacity_m3_per_s"] <= 30 <= result["capacity_bound_m3_per_s"] + 1e-6
    assert "m³/s added at hub" in Path("c.html").read_text("utf-8")
    assert gasopt("check", *FILES, "c.json").status == 0
    Path("c.json").write_text(json.dumps(result | {"exit": "city"}), "utf-8")
    assert gasopt("check", *FILES, "c.json").status == 1


def test_what_a_node_can_feed_in():
    finished = gasopt("capacity", *FILES, "--entry", "farm", "--exit", "none", "-o", "c.json")
    assert finished.status == 0 and "m³/s more can be fed in at farm" in finished.words
    assert "Gas fed in the mean gas of the sources, 40.000 MJ/m³" in finished.words
    result = library.read_result("c.json")
    assert (result.entry, result.exit) == ("farm", None)
    assert result.capacity_m3_per_s == pytest.approx(35, rel=1.1e-3)
    assert gasopt("check", *FILES, "c.json").status == 0
    assert gasopt("plot", FILES[0], "c.json", "-o", "c.html").status == 0
    assert "m³/s added from farm" in Path("c.html").read_text("utf-8")
    marks = build_scene(branches(), result).nodes
    assert [mark.id for mark in marks if mark.is_featured] == ["farm"]


def test_a_plant_counts_in_energy_with_its_own_gas(tmp_path):
    net = branches()
    plant = n.source("plant", calorific=42), n.pipe("link", "plant", "hub", km=1, flow=(0, 5))
    write_files(
        tmp_path, n.network(*net.nodes.values(), *net.arcs.values(), *plant), SUPPLY, name="day"
    )
    asked = "--entry", "plant", "--no-exit", "--units", "MW", "--no-explain"
    words = gasopt("capacity", *FILES, *asked, "-o", "c.xlsx").words
    assert "Gas fed in that of the source plant, 42.000 MJ/m³" in words
    shown = float(words.partition("OPTIMAL: ")[2].split()[0])
    summary = dict(load_workbook("c.xlsx")["summary"].values)
    assert 209.7 <= shown <= summary["capacity [MW]"] <= 5 * 42
    assert summary["entry"] == "plant" and "exit" not in summary


def test_every_node_takes_in_turn():
    finished = gasopt("capacity", *FILES, "-j", 1, "--map", "c.html")
    assert finished.status == 0 and "3/3" in finished.err
    table = pd.read_csv("capacity.csv")
    assert amounts(table, "exit") == TAKEN and table["entry"].isna().all()
    assert table["exit"].tolist() == ["farm", "city", "hub"]
    assert "hosting capacity for demand" in Path("c.html").read_text("utf-8")
    marks = {node.id: node.values[FIGURE] for node in capacity_scene(branches(), table).nodes}
    assert marks.pop("s") is None and marks == pytest.approx(TAKEN, rel=1.1e-3)


def test_every_node_feeds_in_and_the_table_resumes():
    some = "--entry", "farm", "--entry", "hub"
    assert gasopt("capacity", *FILES, *some, "--exit", "none", *QUIET).status == 0
    before = Path("capacity.csv").read_text("utf-8").splitlines()
    finished = gasopt("capacity", *FILES, "--no-exit", "-j", 1, "--map", "c.png")
    assert "Nodes 3, of which 1 to solve" in finished.words
    assert "Gas fed in at a source its own, and at any other node the mean gas" in finished.words
    assert set(before) < set(Path("capacity.csv").read_text("utf-8").splitlines())
    table = pd.read_csv("capacity.csv")
    assert amounts(table, "entry") == FED_IN and table["exit"].isna().all()
    used_up = "no demand is left for more gas, as the range of flow is used up at s"
    assert table["limits"].tolist()[1:] == [used_up] * 2 and used_up in finished.words
    scene = capacity_scene(branches(), table)
    assert "injection" in scene.title and scene.conflicts[0].element == "farm"
    assert Path("c.png").stat().st_size
    for other in ((), ("--entry", "s")):
        assert "computed with entry each node in turn" in gasopt("capacity", *FILES, *other).refusal


def test_ranges_that_are_used_up_are_named_and_no_closed_arc_is_blamed():
    net = branches()
    net = n.network(*net.nodes.values(), *net.arcs.values(), n.pipe("spare", "s", "hub"))
    instance = n.instance(net, SUPPLY | {"s": (0, 75)}, closed="spare")
    message = library.capacity(instance, exit="hub").explanation.message
    assert message == "no more gas is on offer, as the range of flow is used up at s"


def test_a_crash_is_a_row_of_its_node(monkeypatch):
    monkeypatch.setattr(capacities, "capacity", lambda *_: 1 / 0)
    assert gasopt("capacity", *FILES, "--no-exit", *QUIET).status == 1
    assert pd.read_csv("capacity.csv")["entry"].tolist() == sorted(FED_IN)


def test_a_node_that_is_called_none(tmp_path):
    write_files(tmp_path, branches("none"), {"s": (0, 200), "none": -10}, name="day")
    words = gasopt("capacity", *FILES, "--entry", "s", "--exit", "none", "--no-explain").words
    assert "carried from s to none" in words and "--no-exit asks what can be fed in" in words
    assert "fed in at none" in gasopt("capacity", *FILES, "--entry", "none", "--no-exit").words


def test_the_last_entry_counts_beside_an_exit():
    words = gasopt("capacity", *FILES, "--entry", "hub", "--entry", "s", "--exit", "farm").words
    assert "carried from s to farm" in words and "Only the last --entry counts, s" in words


@pytest.mark.parametrize(
    ("supply", "arguments", "cause"),
    [
        (70, (), "day has none; name an entry, or give a source a range"),
        (70, ("--exit", "hub"), "day has none; name an entry"),
        (70, ("--exit", "none"), "day has none; name an exit"),
        ((0, 200), ("--entry", "s", "--no-exit"), "has none but that of s itself"),
        ((0, 200), ("--exit", "hub", "--exit", "nowhere"), "'nowhere' is no node"),
        ((0, 200), ("--exit", "hub", "--exit", "none"), "goes with no other --exit"),
        ((0, 200), ("--entry", "s", "--exit", "hub"), "'hub' is no exit"),
    ],
)
def test_mistakes_are_refused_once_and_before_any_work(supply, arguments, cause, tmp_path):
    write_files(tmp_path, branches(), SUPPLY | {"s": supply}, name="day")
    assert cause in gasopt("capacity", *FILES, *arguments).refusal
    assert sorted(path.name for path in tmp_path.iterdir()) == sorted(FILES)


def test_the_same_in_python():
    instance, quick = library.read_instance(*FILES), {"explain": False, "jobs": 1}
    assert amounts(library.capacities(instance, **quick), "exit") == TAKEN
    table = library.capacities(instance, no_exit=True, **quick)
    assert amounts(table, "entry") == FED_IN
    library.plot_capacities(instance.network, table.set_index("entry"), "c.html")
    assert "hosting capacity for injection" in Path("c.html").read_text("utf-8")
    for named in ("farm", ["farm"]):
        table = library.capacities(instance, named, no_exit=True, **quick)
        assert amounts(table, "entry") == {"farm": 35}
    with pytest.raises(library.InputError, match="several entries need no_exit"):
        library.capacities(instance, ["s", "hub"])
    with pytest.raises(library.InputError, match="either exits or no_exit"):
        library.capacities(instance, exits=["hub"], no_exit=True)
    with pytest.raises(library.InputError, match="needs an entry, an exit, or both"):
        library.capacity(instance)


def test_a_large_grid_is_coloured_along_its_pipes():
    network = street_grid(400).network
    given = {name: 2.5 + number / 10 for number, name in enumerate(network.nodes)} | {"n7": 1e4}
    table = pd.DataFrame({"exit": list(given), "status": "optimal", "entry": ""})
    scene = capacity_scene(network, table.assign(capacity_m3_per_s=list(given.values())))
    assert not any(mark.is_featured for mark in scene.nodes)
    for mark, arc in zip(scene.arcs, network.arcs.values(), strict=True):
        assert mark.values[FIGURE] == (given[arc.tail], given[arc.head])
    scale = scene.scales[FIGURE]
    assert (scale.low, scale.high, scale.is_capped) == (2, 50, True)


def test_a_map_says_where_no_amount_will_do():
    table = pd.DataFrame({"exit": ["hub", "city"], "status": "infeasible"})
    scene = capacity_scene(branches(), table.assign(capacity_m3_per_s=None))
    assert "At 2 of these 2 nodes, the nomination cannot be carried" in scene.warning
