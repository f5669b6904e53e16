"""The program in a new process, first with an empty cache and then with its own, beside `python -c "import jax"`.

    python benchmarks/report_startup.py [--claims danish_fire.csv] [--only WORD] [--rounds N]

The reports with cover are meant for the Danish fire claims, which may not be distributed. By default a like book is
simulated. Each later run is timed in turn with the import, and the median ratio is given.
"""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
from timing import report_ratio

FLOOD = Path(__file__).parents[1] / "calibration/data/us_flood.csv"
PROGRAM = [sys.executable, "-c", "from jaxrisk.cli import main; main()"]
IMPORT = [sys.executable, "-c", "import jax"]
TOWER = """version = 1
premium = 1100
expenses = "25%"
surplus = 400
years = 5
growth = "4%"
interest = "2%"
layer = [
    {retention = 20, limit = 30, price = 38, reinstatements = 2, reinstatement_rate = "50%"},
    {retention = 50, limit = 250, price = 48, reinstatements = 1, reinstatement_rate = "100%"},
]
quota_share = {share = "30%", commission = "27.5%"}
"""


def seconds(command, folder):
    """The wall time and the CPU time of one run."""
    environment = {name: value for name, value in os.environ.items() if not name.startswith(("JAX_", "XLA_"))}
    environment.pop("PYTHONDONTWRITEBYTECODE", None)
    cpu, wall = sum(os.times()[2:4]), time.perf_counter()
    subprocess.run(command, env=environment | {"JAXRISK_CACHE_DIR": folder}, check=True, capture_output=True)
    return time.perf_counter() - wall, sum(os.times()[2:4]) - cpu


def simulated_claims(path):
    """Eleven years of about 197 claims, of at least 1 and with a Pareto tail."""
    random = np.random.default_rng(0)
    years = np.repeat(np.arange(1980, 1991), random.negative_binomial(55, 55 / 252, 11))
    dates = np.sort(np.array(years.astype(str), "datetime64[D]") + random.integers(0, 365, len(years)))
    rows = map("{},{:.4f}".format, dates, 1 + 2 * random.pareto(1.85, len(years)))
    path.write_text("\n".join(["date,loss", *rows]))
    return path


def commands(folder, claims):
    """Each command, with its targets for a first run and a later one. The exposure grows by 3% a year."""
    rows = [line.split(",") for line in FLOOD.read_text().splitlines()[1:]]
    book, plan = Path(folder, "book.csv"), Path(folder, "plan.toml")
    lines = [f"{year},{paid},{1.03**index},{2e9 - float(paid)}" for index, (year, paid) in enumerate(rows)]
    book.write_text("\n".join(["year,paid,policies,result", *lines]))
    plan.write_text(TOWER)
    single = ["report", claims or simulated_claims(Path(folder, "claims.csv")), "--per-claim", "--truncation", "1"]
    single += ["--period", "year"]
    flags = ["--layer", "30 xs 20", "--layer", "250 xs 50", "--quota-share", "30%", "--interest", "2%"]
    flags += ["--premium", "1100", "--expenses", "25%"]
    return {
        "floods": (["report", FLOOD], 12, 4),
        "floods with --threshold": (["report", FLOOD, "--threshold", "3e8"], None, 6),
        "floods with --exposure": (["report", book, "--amount", "paid", "--exposure", "policies"], None, 6),
        "cover by a plan": ([*single, "--plan", plan], 25, 8),
        "cover by flags": ([*single, *flags], 25, 8),
        "cover by flags, with --json": ([*single, *flags, "--json"], None, 25),
        "fit --net-results": (["fit", book, "--amount", "result", "--net-results"], None, 8),
    }


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--claims", help="a listing of claims of at least 1, with a date and an amount")
    parser.add_argument("--only", default="", help="time only the commands whose names hold this")
    parser.add_argument("--rounds", type=int, default=3, help="of each later run")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        seconds([sys.executable, "-c", "import jaxrisk.cli.app"], folder)  # Writes the bytecode, as installing does.
        for number, (name, (words, *targets)) in enumerate(commands(folder, options.claims).items()):
            if options.only in name:
                cache = str(Path(folder, f"cache {number}"))
                pairs = [
                    (seconds([*PROGRAM, *words], cache), seconds(IMPORT, cache)) for _ in range(1 + options.rounds)
                ]
                runs, imports = np.moveaxis(pairs, 1, 0)
                print(f"{name}, over import jax ({np.median(imports[:, 0]):.2f} s on the clock)")
                ratios = runs[0, 0] / np.median(imports[:, 0]), np.median(runs[1:, 0] / imports[1:, 0])
                for run, ratio, target in zip(("first", "later"), ratios, targets, strict=True):
                    report_ratio(f"  {run} run", ratio, at_most=target)
                print(f"  CPU seconds: {runs[0, 1]:.1f} at first, and later {np.median(runs[1:, 1]):.1f}", flush=True)


if __name__ == "__main__":
    main()
