"""Made-up triangles, each saved in a random mixture of the ways that actuaries have."""

import numpy as np
import pytest

from jaxrisk.data import read_claims, read_triangle

ORIGINS = {
    "years": lambda at: str(2008 + at),
    "named": lambda at: f"AY {2008 + at}",
    "fiscal": lambda at: f"{2008 + at}/{9 + at:02}",
    "days": lambda at: f"01.01.{2008 + at}",
    "quarters": lambda at: f"{2015 + at // 4}Q{at % 4 + 1}",
    "months": lambda at: f"{2015 + at // 12}-{at % 12 + 1:02}",
    "numbers": lambda at: str(at + 1),
    "absent": None,
}
STAGES = {
    "from 1": lambda at: str(at + 1),
    "from 0": str,
    "ages": lambda at: str(12 * at + 12),
    "words": lambda at: f"Abwicklungsjahr {at + 1}",
    "later": lambda at: f"N+{at}" if at else "N",
    "ranges": lambda at: f"{12 * at}-{12 * at + 12}",
    "japanese": lambda at: f"{at + 1}年目",
    "letters": lambda at: f"etapa {'abcdefghijklmnop'[at]}",
    "calendar": None,
}


def made_up(rng, origins, stages):
    pattern = rng.uniform(0.35, 0.6) ** np.arange(stages)
    increments = np.ceil(
        rng.uniform(2e3, 9e4) * rng.uniform(0.7, 1.3, (origins, 1)) * pattern * rng.gamma(30, 1 / 30, (origins, stages))
    )
    return np.where(np.add.outer(range(origins), range(stages)) < origins, increments.cumsum(axis=1), np.nan)


def saved(seed):
    """The text of a wide triangle, its cumulative amounts and premium, and the choices that were made."""
    rng = np.random.default_rng(seed)
    form = {"origins": rng.choice(list(ORIGINS)), "stages": rng.choice(list(STAGES))}
    form |= {name: rng.random() < 0.3 for name in ("incremental", "newest first", "turned", "premium", "title")}
    form |= {name: rng.random() < 0.25 for name in ("trapezoid", "total row", "total column", "factors", "ragged")}
    form["future"] = rng.choice(["", "", "0", "NA", "-", "#N/A"])
    origin, count = ORIGINS[form["origins"]], rng.integers(4, 14)
    by_calendar = form["stages"] == "calendar" and origin is not None
    dated = form["origins"] not in ("numbers", "absent")
    form["turned"] &= dated and not form["factors"]
    cumulative = made_up(rng, count, max(4, count - 3) if form["trapezoid"] and not by_calendar else count)
    cells = np.diff(cumulative, axis=1, prepend=0) if form["incremental"] else cumulative
    if by_calendar:
        cells = np.array([np.roll(row, at) for at, row in enumerate(cells)])
    stage = origin if by_calendar else STAGES[form["stages"]] or str
    premium = np.round(3 * cumulative[:, 0] + 500)
    rows = [["Årgang", "Prämie", *map(stage, range(cells.shape[1])), "Totaal"]]
    for at in range(count)[:: -1 if form["newest first"] else 1]:
        amounts = [form["future"] if np.isnan(cell) else f"{cell:.0f}" for cell in cells[at]]
        rows.append([origin(at) if origin else "", f"{premium[at]:.0f}", *amounts, f"{np.nansum(cells[at]):.0f}"])
    if form["total row"] and origin:
        rows.append(["Summe", f"{premium.sum():.0f}", *(f"{cell:.0f}" for cell in np.nansum(cells, axis=0)), "1234567"])
    if form["factors"] and origin:
        rows += [[""] * len(rows[0]), ["f", "", *(f"{1 + 0.5**at:.4f}" for at in range(1, cells.shape[1])), "", ""]]
    absent = [0] * (origin is None) + [1] * (not form["premium"]) + [-1] * (not form["total column"])
    table = np.delete(np.array(rows), absent, axis=1)
    separator = rng.choice([",", ";", "\t"])
    lines = [separator.join(row) for row in (table.T if form["turned"] else table)]
    lines = ["Sinistres 2008 à 2021", "en milliers", ""] * form["title"] + lines
    text = "\n".join(line.rstrip(separator) if form["ragged"] else line for line in lines)
    return text, cumulative, premium if form["premium"] else None, form


@pytest.mark.parametrize(
    "seed", [0, 20, 40, *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(60, 300, 20))]
)
def test_wide_forms(seed):
    for text, cumulative, premium, _ in map(saved, range(seed, seed + 20)):
        claims = read_claims(text.encode())
        np.testing.assert_array_equal(claims.triangle.cumulative, cumulative, text)
        np.testing.assert_array_equal(claims.triangle.premium, premium, text)
        np.testing.assert_array_equal(claims.totals, np.nanmax(cumulative, axis=1), text)


def saved_long(seed):
    rng = np.random.default_rng(seed)
    origin = ORIGINS[rng.choice(list(ORIGINS)[:-1])]
    stage = STAGES[rng.choice(["from 1", "from 0", "ages", "words", "ranges", "calendar"])]
    cumulative = made_up(rng, count := rng.integers(4, 12), max(4, count - rng.choice([0, 3])))
    cells = np.diff(cumulative, axis=1, prepend=0) if rng.random() < 0.5 else cumulative
    future = rng.choice([None, "", "0"])
    rows = [
        f"{origin(at)},{stage(age) if stage else origin(at + age)},{future if np.isnan(cell) else cell}"
        for (at, age), cell in np.ndenumerate(cells)
        if future is not None or not np.isnan(cell)
    ]
    return "\n".join(["Rocznik,Okres,Kwota", *rng.permutation(rows)]), cumulative


def test_long_forms():
    for text, cumulative in map(saved_long, range(20)):
        np.testing.assert_array_equal(read_triangle(text.encode()), cumulative, text)
        claims = read_claims(text.encode())
        np.testing.assert_array_equal(claims.totals, np.nanmax(cumulative, axis=1), text)
        assert claims.triangle is None
        assert "immature" in claims.warnings[-1]
