"""Follow docs/adding-a-formulation.md with the page's own code."""

import re
from pathlib import Path

import pytest

from tests.support.study import Project

PAGE = (Path(__file__).parents[2] / "docs/adding-a-formulation.md").read_text(encoding="utf-8")


def test_one_file_and_one_line_add_a_variant_to_a_finished_study(tmp_path):
    keys = {"variants": ["minlp-fs*"], "instances": ["a"], "build_models": False}
    project = Project.create(tmp_path / "project", **keys)
    table = "results/tiny/tables/runs.csv"
    project.run(table)

    path = re.search(r"Create `(.+?)`", PAGE)[1]
    (project.folder / path).write_text(re.search(r"```python\n(.+?)```", PAGE, re.S)[1])
    line = re.search(r"```text\n(.+?)```", PAGE, re.S)[1]
    variants = project.folder / "gasopt/formulations/variants.py"
    variants.write_text(variants.read_text().replace("VARIANTS = {\n", "VARIANTS = {\n" + line))

    assert project.planned(table) == {"solve a minlp-fs-downhill scip 0", "collect_runs"}
    project.run(table)
    rows = {row["variant"]: row for row in project.rows()}
    new, old = rows["minlp-fs-downhill"], rows["minlp-fs"]
    assert new["status"] == "optimal"
    assert float(new["objective_bar"]) == pytest.approx(float(old["objective_bar"]), abs=1e-3)
    assert int(new["constraints"]) == int(old["constraints"]) + 2
