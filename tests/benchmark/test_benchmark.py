import subprocess
import sys

import pandas as pd


def test_a_short_run_reports_what_it_measured(gaslib_mirror, tmp_path):
    # The first instance is infeasible, so this reference is wrong about it.
    reference = tmp_path / "known.csv"
    reference.write_text(
        "nomination,status,objective_bar\n"
        "nomination_cold_2377,optimal,1.0\n"
        "nomination_cold_132,optimal,8.3845\n"
    )
    command = [sys.executable, "-m", "gasopt.benchmark", "connected", "small", "--count", "2"]
    command += ["--jobs", "1", "--reference", reference]
    report = subprocess.run(
        command, cwd=tmp_path, capture_output=True, text=True, check=True
    ).stdout
    assert "1 of 2 agree with the reference" in report
    assert "GasLib-24: optimal" in report
    runs = pd.read_csv(tmp_path / "results/benchmark/connected.csv")
    assert sorted(runs["status"]) == ["infeasible", "optimal"]
