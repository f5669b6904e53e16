import math

import numpy as np
import pytest

from jaxrisk.report import text
from jaxrisk.report.analysis.blocks import in_blocks
from jaxrisk.report.analysis.outcome import is_supported
from jaxrisk.report.document import Section, Table, as_text
from jaxrisk.report.units import Money


@pytest.mark.parametrize(
    ("value", "number", "words"),
    [
        (41_634_000_000, "41,630,000,000", "41.63 billion"),
        (999_960, "1,000,000", "1.000 million"),
        (0.22, "0.2200", "0.2200"),
        (-9.99996, "-10.00", "-10.00"),
        (1.25e-8, "1.250e-08", "1.250e-08"),
        (3e15, "3.000e+15", "3.000e+15"),
        (-0.0, "0", "0"),
        (math.nan, "n/a", "n/a"),
    ],
)
def test_numbers(value, number, words):
    assert (text.number(value), text.in_words(value)) == (number, words)


def test_a_printed_number_is_within_half_a_unit_of_its_fourth_digit():
    for value in 10 ** np.random.default_rng(0).uniform(-20, 20, 2000):
        assert float(text.number(value).replace(",", "")) == pytest.approx(value, rel=5e-4, abs=0)


def test_supported_digits():
    cases = [(0.2, 4e-5), (0.2, 6e-5), (2e-30, 4e-34), (0, 0), (0, 1e-17), (math.nan, 0), (0.2, math.nan)]
    assert [is_supported(*case) for case in cases] == [True, False, True, True, False, False, False]


def test_tables_align_wide_characters_and_escape_controls():
    lines = as_text([Section("T", [Table("T", ["a", "b"], [["支払", "1"], ["\t", "22"]])])]).splitlines()
    assert lines[2:] == ["  a      b", "  ----  --", "  支払   1", r"  \t    22"]


@pytest.mark.parametrize("count", [1, 8, 9, 21])
def test_blocks_have_one_shape(count):
    shapes = set()
    result = in_blocks(lambda x: shapes.add(x.shape) or {"double": 2 * x}, range(count))
    assert (shapes, result["double"].tolist()) == ({(8,)}, list(range(0, 2 * count, 2)))


def test_amounts_in_thousands_are_named_in_whole_units_and_keep_their_value():
    money = Money("incurred_kusd", "USD", 1000)
    assert money.with_unit(8_354_321) == "8.35 billion USD" and money.own == "1,000 USD"
    scale = money.table([8_354_321])
    assert (scale.note, scale(8_354_321), scale(8_354_321).value) == ("In billions of USD", "8.354", 8_354_321)
    assert Money("incurred_kusd").with_unit(8_354_321) == '8.35 million in the unit of "incurred_kusd"'


def test_a_table_as_a_data_frame_has_numbers_with_all_their_digits():
    rows = [["007", text.number(math.pi), text.percent(0.12345, 2)], ["b", text.number(math.inf), ""]]
    frame = Table("T", ["", "x", "p"], rows).to_frame()
    assert frame["T"].tolist() == ["007", "b"] and frame["x"].tolist() == [math.pi, math.inf]
    assert frame["p"][0] == 0.12345 and frame["p"].isna()[1]


def test_long_names_stay_apart():
    names = [f"The regional office that is number {n} in the north of the country" for n in (1, 2)]
    assert [*text.labels([*names, "Motor"], 12).values()] == ["…1 in the n…", "…2 in the n…", "Motor"]
    assert [*text.labels(["x" * 20 + "1", "x" * 20 + "2"], 12).values()] == ["x" * 20 + "1", "x" * 20 + "2"]
