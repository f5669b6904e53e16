"""Wide triangles with something awkward about them, and tables that only resemble one."""

import io
import re
import shlex

import numpy as np
import pandas as pd
import pytest

from jaxrisk.data import ClaimsFileError, Triangle, read_claims, read_triangle

NAN = np.nan
PAID = np.array([[410, 690, 745, 760], [455, 720, 790, NAN], [505, 830, NAN, NAN], [480, NAN, NAN, NAN]])
LATEST = [760, 790, 830, 480]
YEARS, AGES = ["2020", "2021", "2022", "2023"], ["12", "24", "36", "48"]


def table(cells=PAID, origins=YEARS, stages=AGES, corner="Year"):
    return pd.DataFrame(cells, pd.Index(origins, name=corner), stages).to_csv(float_format="%.6g")


def pasted(source, **options):
    """The results with each of the options that the refusal offers."""
    with pytest.raises(ClaimsFileError, match="triangle") as error:
        read_claims(source, **options)
    offers = re.findall(r"--(triangle \d+|sheet (?:'[^']*'|\w+)|cells \w+)", str(error.value))
    return [read_claims(source, **options, **dict([shlex.split(offer)])) for offer in offers]


@pytest.mark.parametrize(
    "source",
    [
        PAID,
        np.nan_to_num(PAID),
        [row[~np.isnan(row)].tolist() for row in PAID],
        pd.DataFrame(PAID, range(2020, 2024), [12, 24, 36, 48]),
        pd.DataFrame(PAID, pd.period_range("2020Q1", periods=4, freq="Q")),
        pd.DataFrame(np.column_stack([range(2020, 2024), PAID])),
        table().partition(",")[2].encode(),  # R has no name above the origins
        table().partition("\n")[2].encode(),
        table(PAID[:, ::-1], stages=AGES[::-1]).encode(),
        table(PAID[[2, 0, 3, 1]], [YEARS[at] for at in (2, 0, 3, 1)]).encode(),
        table(PAID.T, ["At end of year", "One year later", "Two years later", "Three years later"], YEARS).encode(),
        table(PAID.T, ["At end of year", "1 year later", "2 years later", "3 years later"], YEARS).encode(),
        table(PAID.T, list("1234"), list("1234"), "").encode(),
        table(PAID.T, AGES, list("1234")).encode(),
        b"410,690,745,760\n455,720,790\n505,830\n480\n",
        b"2020,2021,2022,2023\n410,690,745,760\n,455,720,790\n,,505,830\n,,,480\n",
        b"Years,2020,2021,2022,2023\n2. 2020,410,690,745,760\n3. 2021,XXX,455,720,790\n4. 2022,XXX,XXX,505,830\n"
        b"5. 2023,XXX,XXX,XXX,480\n",
        pd.DataFrame(np.column_stack([[900, 950, 990, 980], PAID]), columns=["Volume", *"abcd"]),
        Triangle(PAID, tuple(YEARS)),
        table(stages=["first", "24", "36", "48"]).encode(),
        table(stages=["12", "24", "36", "48+"]).encode(),
        table(stages=["X1", "X2", "X3", "X4"]).replace("\n", "\n\n").encode(),
        table(pd.DataFrame(PAID).ffill(axis=1).to_numpy()).encode() + b"2024,,,,\n",
        (table() + "\nFactors\n" + table((PAID[:, 1:] / PAID[:, :-1]).round(3), stages=AGES[:3])).encode(),
        (table() + "\n" + table(np.diff(PAID, prepend=0))).encode(),
    ],
)
def test_sources(source):
    np.testing.assert_array_equal(read_triangle(source), PAID)


def test_cumulative_or_not_is_stated_and_can_be_overruled(read):
    assert any("taken as cumulative" in note for note in read(table()).triangle.notes)
    assert read(table(), cells="incremental").totals.tolist() == np.nansum(PAID, axis=1).tolist()
    assert read(table(PAID.T, list("1234"), list("1234")), origins="rows").totals.tolist() == [480, 830, 790, 760]


def test_a_doubt_is_settled_by_the_title_or_the_user(read):
    content = table(np.array([[400, 300, 420, 290], [450, 310, 400, NAN], [500, 390, NAN, NAN], PAID[3]]))
    assert [claims.totals[0] for claims in pasted(content.encode())] == [290, 1410]
    assert read("Incremental paid\n" + content).totals[0] == 1410


@pytest.mark.parametrize("arrangement", ["stacked", "side by side", "one header", "sheets"])
def test_several_triangles(arrangement):
    frames = {"Paid": pd.DataFrame(PAID, YEARS, AGES), "Case incurred": pd.DataFrame(PAID + 200, YEARS, AGES)}
    if arrangement == "sheets":
        with pd.ExcelWriter(file := io.BytesIO(), engine="openpyxl") as book:
            for name, frame in frames.items():
                frame.to_excel(book, sheet_name=name)
        content = file.getvalue()
    elif arrangement == "stacked":
        content = "\n".join(f"{name}\n{frame.to_csv()}" for name, frame in frames.items()).encode()
    else:
        content = pd.concat(frames, axis=int(arrangement == "side by side")).to_csv().encode()
    assert [claims.totals.tolist() for claims in pasted(content)] == [LATEST, np.add(LATEST, 200).tolist()]
    if arrangement == "one header":
        assert read_claims(content, where="1=paid").totals.tolist() == LATEST


def test_a_square_is_read_only_on_request():
    square = np.outer([410, 455, 505, 480], [1, 1.6, 1.75, 1.8]).round()
    (claims,) = pasted(table(square).encode())
    assert claims.totals.tolist() == square[:, -1].tolist()
    assert "no empty future" in claims.warnings[0]


def test_one_column_of_a_triangle_is_warned_of(read):
    assert "triangle" in read(table(), amount="12").warnings[0]
    assert read(table(), amount="12", triangle="none").warnings == ()


@pytest.mark.parametrize("written", [lambda ratio: f"{ratio:g}", lambda ratio: f"{100 * ratio:g}%"])
def test_loss_ratios_with_premium(read, written):
    cells = [["2000", *("" if np.isnan(cell) else written(cell / 2000) for cell in row)] for row in PAID]
    claims = read(table(cells, stages=["Earned premium", *AGES]), exposure="earned premium")
    assert (claims.totals.tolist(), claims.exposure.tolist()) == (pytest.approx(LATEST), [2000] * 4)
    assert "loss ratios" in claims.warnings[0]


@pytest.mark.parametrize(("mark", "separator"), [(",", ","), (".", ";")])
def test_whole_amounts_with_thousands(read, mark, separator):
    cells = [["" if np.isnan(cell) else f"{10 * cell:,.0f}".replace(",", mark) for cell in row] for row in PAID]
    claims = read(pd.DataFrame(cells, YEARS, AGES).to_csv(sep=separator))
    assert claims.totals.tolist() == [10 * total for total in LATEST]
    assert "--decimal" in claims.warnings[0]


@pytest.mark.parametrize("count", [6, 8])
def test_years_and_quarters_in_two_columns(read, count):
    rows = [
        [2020 + at // 4, at % 4 + 1, *(500 + at - 200 // 2**age for age in range(count - at))] for at in range(count)
    ]
    content = "\n".join(",".join(map(str, row)) for row in [["Year", "Quarter", *range(1, count + 1)], *rows])
    assert read(content).totals.tolist() == [row[-1] for row in rows]


def test_faults_are_named(read, refused):
    refused(table().replace("720", "72O"), "'72O' in row 3, column 3")
    refused(table().replace("720", "#REF!"), "'#REF!' in row 3")
    refused(table().replace("830", "83O"), "'83O' in row 4")
    assert "2021" in read(table().replace("720", "")).warnings[0]
    assert "'Prior'" in read(table().replace("\n", "\nPrior,90,95,97,99\n", 1)).warnings[0]
    assert "beyond the diagonal" in read(table().replace("830,,", "830,,900"), triangle=1).warnings[0]


def payments(origins, months):
    """What is paid in each month for each month of origin, up to the end of ``months``."""
    lags = np.arange(months) - np.arange(origins)[:, None]
    return np.where(lags >= 0, np.random.default_rng(0).integers(900, 1100, lags.shape) * 0.9**lags // 1, 0)


@pytest.mark.parametrize("months", [48, 42])
@pytest.mark.parametrize(("origin", "stage"), [(12, 3), (12, 1), (3, 1), (3, 3), (6, 6), (12, 6)])
@pytest.mark.parametrize("by_calendar", [False, True])
def test_every_grain_gives_the_same_years(months, origin, stage, by_calendar):
    def cumulative(origin, valuations):
        return np.add.reduceat(payments(months, months).cumsum(axis=1), range(0, months, origin))[:, valuations]

    def by_age(cells):
        return pd.DataFrame([row[row > 0] for row in cells]).to_numpy()

    valuations = np.arange(stage - 1, months, stage)
    cells, starts = cumulative(origin, valuations), pd.date_range("2020", periods=months, freq="MS")
    stages = (starts + pd.offsets.MonthEnd())[valuations] if by_calendar else valuations + 1
    content = table(cells if by_calendar else by_age(cells), starts[::origin], stages).encode()
    triangle = read_triangle(content, period="year")
    np.testing.assert_array_equal(triangle, by_age(cumulative(12, np.arange(months - 37, months, 12))))
    assert (triangle.origins, triangle.elapsed) == (tuple(YEARS), (months - 36) / 12)


def test_quarters_valued_yearly(read):
    quarters = [f"{year}Q{quarter}" for year in YEARS for quarter in (1, 2, 3, 4)]
    content = table(np.repeat(PAID / 5, 4, axis=0), quarters)
    assert read(content).triangle.periods_per_stage == 4
    np.testing.assert_allclose(read(content, period="year").triangle, 0.8 * PAID)


def test_the_window(read):
    claims = read(table(), start=2021, end=2022)
    assert (claims.periods, claims.totals.tolist()) == (("2021", "2022"), [790, 830])
    half = table(stages=["6", "18", "30", "42"])
    assert (read(half).lengths[-1], read(half, end=2023).lengths[-1]) == (0.5, 1)


@pytest.mark.slow
def test_chainladders_triangles():
    chainladder = pytest.importorskip("chainladder")
    raa = chainladder.load_sample("raa")
    for source in (raa, raa.cum_to_incr(), raa.dev_to_val(), raa.to_frame(origin_as_datetime=True)):
        np.testing.assert_array_equal(read_triangle(source), raa.values[0, 0])
    quarterly = chainladder.load_sample("quarterly")
    np.testing.assert_array_equal(read_triangle(quarterly, amount="paid"), quarterly["paid"].grain("OYDY").values[0, 0])


@pytest.mark.parametrize(
    "content",
    [
        "Year,Q1,Q2,Q3,Q4\n2020,5,6,7,8\n2021,6,7,8,9\n2022,7,8,,\n",
        "Line,2020,2021,2022,2023\nMotor,5,6,7,8\nFire,,7,8,9\nMarine,,,4,5\nCyber,,,,2\n",
        "Line,2020,2021,2022\nMotor,5,6,7\nFire,6,7,\nMarine,4,,\n",
    ],
)
def test_grids_with_empty_corners_are_no_triangles(read, content):
    assert read(content).triangle is None


def test_sparse_tables_are_seldom_taken_for_triangles():
    rng = np.random.default_rng(0)
    for _ in range(25):
        years = rng.integers(4, 15)
        layers = rng.integers(100, 999, (years, 4)) * (rng.random((years, 1)) < [1, 0.6, 0.35, 0.2])
        content = table(layers, range(2000, 2000 + years), [f"Layer {number}" for number in range(1, 5)])
        assert "triangle" not in str(read_claims(content.encode(), amount="Layer 1").warnings), content
