"""What a new process compiles, loads and imports."""

import os
import re
import subprocess
import sys
from pathlib import Path

FLOOD = Path(__file__).parents[2] / "calibration/data/us_flood.csv"
MOST_PROGRAMS = 26
SCRIPT = """
import sys, jax
from jaxrisk.cli import main
def note(event, seconds, fun_name="", **details):
    if "compile" in event:
        print("TRACED", event, fun_name, file=sys.__stderr__)
jax.monitoring.register_event_duration_secs_listener(note)
class Terminal:
    isatty = lambda self: True
    __getattr__ = lambda self, name: getattr(sys.__stderr__, name)
sys.stderr = Terminal()
try:
    main()
finally:
    assert not {"matplotlib", "jaxopt", "optax", "pandas"} & set(sys.modules)
    print("IMPORTED scipy.stats" * ("scipy.stats" in sys.modules))
"""


def test_a_first_report_compiles_few_programs_and_another_file_needs_none(tmp_path):
    def report(*arguments):
        environment = os.environ | {"JAXRISK_CACHE_DIR": str(tmp_path / "cache"), "PYTHONIOENCODING": "ascii"}
        command = [sys.executable, "-c", SCRIPT, "report", *arguments, "--paths", "8192"]
        done = subprocess.run(command, env=environment, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True)
        assert done.returncode == 0, done.stdout
        return done.stdout

    first = report(FLOOD)
    # Empty lambdas only ask which options the compiler knows.
    assert 0 < len(re.findall(r"TRACED \S*backend_compile\S* (?!jit\(<lambda>)", first)) <= MOST_PROGRAMS
    assert re.search(r"Compiling.*[Ll]ater runs", first)

    totals = [float(row.split(",")[1]) / 1e3 for row in FLOOD.read_text().splitlines()[1:]] * 2
    rows = [f"{1900 + index},{total}" for index, total in enumerate(totals[:71])]
    (path := tmp_path / "longer.csv").write_text("\n".join(["year,支払", *rows]), encoding="utf-8")
    later = report(path, "--family", "inverse_gaussian", "--theta", "30%", "--resamples", "300")
    assert "TRACED" not in later and "Compiling" not in later
    assert "IMPORTED" not in later  # Only compiling needs it, for the projection's Sobol points.
    assert "71 years" in later and r"\u652f\u6255" in later and "theta" in later
    # Both streams go to one place, so each warning is shown once.
    assert "Warnings\n" in later and "Warning:" not in later
