import subprocess
import sys


def test_solving_works_after_the_caller_has_used_highs_with_more_threads(example_folder):
    script = (
        "import gasopt, highspy\n"
        "theirs = highspy.Highs()\n"
        "theirs.setOptionValue('threads', 2)\n"
        "theirs.run()\n"
        "instance = gasopt.read_instance('example.net', 'nominations/winter_day.scn')\n"
        "result = gasopt.solve(instance)\n"
        "assert (result.status, result.solver_runs) == ('optimal', 0), result.message"
    )
    subprocess.run([sys.executable, "-c", script], cwd=example_folder, check=True)
