import calendar

import pytest

CLEAN = {"2019": 1200.5, "2020": 30, "2021": 45.25}
BODY = "2019,1200.5\n2020,30\n2021,45.25\n"


@pytest.mark.parametrize(
    "text",
    [
        BODY,
        "Claims paid\n" + BODY,
        "Claims paid, 2019 to 2021\n\nYear,Paid\n" + BODY,
        "Report,Claims\nCreated,2024-01-31\nRows,3\n\nYear,Paid\n" + BODY,
        "Year,Paid\n,EUR\n" + BODY,
        "Year,Paid\n,£'000\n" + BODY,
        "Year,£000\n" + BODY,
        ",Claims\nYear,Paid\n" + BODY,
        ",0\n" + BODY,
        "# exported 2024\nYear,Paid\n# checked, 2024\n" + BODY,
        "Year,Paid\n2019,1200.5\n\n,\n   \nYear,Paid\n2020,30\n2021,45.25",
        "Year,Paid\n" + BODY + "\nSource: Ministry, 2024\nFigures are gross, unaudited, and may change\n",
        "Year,Paid\n" + BODY + "(3 rows affected)\n\x1a",
        "Year,Paid\n2021,45.25\n2019,1200.5\n2020,30\n",
        ",Year,Paid\n0,2019,1200.5\n1,2020,30\n2,2021,45.25\n",
        '"Year" "Paid"\n"1" 2019 1200.5\n"2" 2020 30\n"3" 2021 45.25\n',
        "Claim no,Year,Paid,Number of claims\n71,2019,1200.5,4\n93,2020,30,1\n12,2021,45.25,2\n",
        "Year,Paid\n2019,1200.5,\n2020,30,\n2021,45.25,\n",
        'Year,Note,Paid\n2019,"two\nlines",1200.5\n2020,"a ""b"", c",30\n2021,12" pipe,45.25\n',
        "Year,Tags,Paid\n2019,a;b,1200.5\n2020,c;d,30\n2021,e;f,45.25\n",
        "Year;Place;Paid\n2019;Bern, BE;1200,5\n2020;Sion, VS;30\n2021;Chur, GR;45,25\n",
        "2019;1200,5\n2020;30,0\n2021;45,25\n",
        "2019\t1200,5\r2020\t30,0\r2021\t45,25\r",
        "2019 1200,5\n2020 30,0\n2021 45,25\n",
        "Year    Paid\n2019  1200.5\n2020      30\n2021   45.25\n",
        "# year paid\n2.019e+03 1.2005e+03\n2.020e+03 3.0e+01\n2.021e+03 4.525e+01\n",
        "sep=:\nYear:Paid\n" + BODY.replace(",", ":"),
        "| Year | Paid |\n|---|---:|\n| 2019 | 1,200.5 |\n| 2020 | 30 |\n| 2021 | 45.25 |\n",
        "Line,2019,2020,2021,Total\nMotor,1200,10,45,1255\nFire,0.5,20,0.25,20.75\nTotal,1200.5,30,45.25,1275.75\n",
        "2019,2020,2021\n1200.5,30,45.25\n",
    ],
)
def test_the_same_totals_as_from_a_clean_file(totals, text):
    assert totals(text) == CLEAN


@pytest.mark.parametrize(
    "text",
    [
        "1200.5\n30\n45.25",
        "paid\n1200,5\n30\n45,25",
        "paid\n1200,50\n30,00\n45,25",
        "paid\n1,200.5\n30\n45.25",
        "Claims paid\n1 200,5\n30\n45,25",
        '"1200,5"\n"30,0"\n"45,25"',
        "t,paid\n1,1200.5\n2,30\n3,45.25",
        "Year,paid\n1,1200.5\n2,30\n3,45.25",
        "Month,paid\nJan,1200.5\nFeb,30\nMar,45.25",
    ],
)
def test_totals_without_dates(read, text):
    claims = read(text)
    assert (claims.totals.tolist(), claims.period) == (list(CLEAN.values()), None)


def test_every_row_is_accounted_for(read):
    claims = read(
        "Claims\n\nYear,Paid\n2019,5\nYear,Paid\n2020,7\n2021,9\nTotal,12\nNote: gross\nsee over\n", skip_rows=7
    )
    assert list(claims.left_out) == [
        (1, "above the table"),
        (2, "blank"),
        (5, "repeated header"),
        (7, "--skip-rows"),
        (8, "total of other rows"),
        (9, "note"),
        (10, "text, not a claim"),
    ]


def test_two_possible_amount_columns(refused, totals):
    text = "year,paid,incurred\n2020,5,6\n2021,7,9\n"
    refused(text, "'paid' and 'incurred'", "--amount")
    assert totals(text, amount=" INCURRED") == totals(text, amount="3") == {"2020": 6, "2021": 9}
    refused("year,paid,x\n2020,5 approx,6\n2021,7 approx,9\n", "'paid' and 'x'")
    refused("year,premium\n2020,5\n2021,7\n", "'premium'", "--amount")
    refused("1,500\n2,600\n3,750\n", "--separator none")
    refused("392,5\n46,2\n15,7\n", "--separator none")


def test_columns_that_cannot_be_used(refused):
    refused("year,paid\n2020,5\n", "'cost'", "'year' and 'paid'", amount="cost")
    refused("year,paid\n2020,5\n", "'3'", amount=3)
    refused("year,paid,Paid \n2020,5,6\n", "Columns 2 and 3", amount="PAID")
    refused("year,paid\n2020,5\n", "only one of", amount="year", date="year")
    refused("year,name\n2020,Ann\n", "'Ann' in row 2", amount="name")


def test_a_stated_header_row(totals):
    assert totals("2018,1\n" + BODY, header_row=1) == CLEAN
    assert totals("2018,1\n" + BODY, header_row=0) == {"2018": 1, **CLEAN}


def test_data_above_the_header_is_not_dropped(refused):
    refused("2017,5\nYear,Paid\n2018,1\n" + BODY, "Row 1", "--header-row")


@pytest.mark.parametrize(
    "text",
    [
        "year,paid\n2019,5\n2020,1,200.50\n2021,7\n",
        "year,paid,note\n2019,5,\n2020,1,200.50,\n2021,7,\n",
        "year,paid,\n2019,5,\n2020,1,200\n2021,7,\n",
        "year,name,paid\n2019,Ann,5\n2020,Unit 4,12,80\n2021,Cy,7\n",
    ],
)
def test_an_unquoted_separator_does_not_shift_the_amount(refused, text):
    refused(text, "Row 3", "quotation marks", amount="paid")


def test_unquoted_decimal_commas_in_every_row(refused):
    refused("year,paid\n2019,5,5\n2020,7,25\n", "Row 2", amount="paid")


def test_an_unclosed_quotation_mark_does_not_swallow_rows(refused):
    refused('year,paid,note\n2019,5,"pipe\n2020,7,ok\n2021,9,ok\n', "row 2", "not closed")


def test_a_row_with_the_wrong_separator_is_not_a_footnote(refused):
    refused("year,paid\n2019,5\n2020;7\n2021,9\n2022,3\n", "row 3", "'2020;7'")


MONTHS = list(calendar.month_abbr)[1:]
GRID = [[2020, *range(1, 13)], [2021, *range(13, 25)]]


def lines(rows):
    return "".join(",".join(map(str, row)) + "\n" for row in rows)


def test_a_year_by_month_grid(read):
    rows = [["Year", *MONTHS, "Total"], *([*row, sum(row[1:])] for row in GRID)]
    rows.append(["Total", *map(sum, list(zip(*rows[1:], strict=True))[1:])])
    for text in (lines(rows), lines(zip(*rows, strict=True))):
        claims = read("Claims by month\n" + text)
        assert (claims.periods[0], claims.totals.tolist(), claims.warnings) == ("2020-01", list(range(1, 25)), ())
        assert read(text, period="year").totals.tolist() == [78, 222]


def test_grids_with_gaps(read, refused):
    header = ["Year", *MONTHS]
    assert read(lines([header, GRID[0], [2021, 13, 14, *[""] * 10]])).periods[-1] == "2021-02"
    refused(lines([header, [2020, 1, "", *range(10)], GRID[1]]), "'2020 Feb' in row 2", "missing")
    refused(lines([header, [2020, 1, "?", *range(10)], GRID[1]]), "row 2", "'Feb'")


def test_grids_of_quarters_and_of_numbered_months(read, refused):
    assert read("Year,Q1,Q2,Q3,Q4\n2020,1,2,3,4\n2021,5,6,7,8\n").totals.tolist() == list(range(1, 9))
    numbered = lines([["Year", *range(1, 13)], *GRID])
    refused(numbered, "--amount")  # it may be a development triangle
    assert read(numbered, period="month").totals.tolist() == list(range(1, 25))


def test_a_grid_of_fiscal_years(read, refused):
    header = ["Year", *MONTHS[6:], *MONTHS[:6]]
    claims = read(lines([header, ["2019/20", *range(1, 13)], ["2020/21", *range(13, 25)]]))
    assert (claims.periods[0], claims.totals.tolist()) == ("2019-07", list(range(1, 25)))
    refused(lines([header, *GRID]), "2019/20")


def test_a_development_triangle_is_no_grid(totals):
    assert totals("Origin,2019,2020,2021\n2019,5,7,8\n2020,,4,6\n2021,,,3\n") == {"2019": 8, "2020": 6, "2021": 3}


def test_a_grid_of_different_measures(refused, totals):
    text = "Item,2019,2020,2021\nEarned premium,2000,2000,2000\nClaims,1200.5,30,45.25\n"
    refused(text, "'Earned premium'", "--where 1=")
    assert totals(text, where="1=claims") == CLEAN


def test_claims_that_begin_like_notes(read):
    assert read("claim,date,paid\n# 1,2020-01-05,5\n# 2,2020-12-05,6\n").totals.tolist() == [11]
    text = "claim,paid\nA,6\nNote: large,5\nC,8\n"
    assert "row 3" in read(text).warnings[0]
    assert read(text, keep_rows=3).totals.tolist() == [6, 5, 8]


def test_odd_rows_deep_in_a_long_file(read):
    block = "2020-06-15 10:00,5\n" * 9000
    odd = ["", ",", "date,paid", "Total,180000", "# checked", "2021-06-15 9:00 PM,7"]
    claims = read("date,paid\n" + "".join(f"{block}{row}\n" for row in odd), skip_rows=53_000)
    assert claims.totals.tolist() == [5 * (54_000 - 1), 7]
    assert [row for row, _ in claims.left_out] == [9002, 18_003, 27_004, 36_005, 45_006, 53_000]


def test_an_unknown_currency_does_not_change_the_separator(refused):
    refused("date,paid\n2019-01-05,S/ 5000\n2019-12-05,S/ 7250\n", "'2019-01-05 | S/ 5000'")


def test_claim_numbers_are_not_amounts(totals, refused):
    text = "Claim,Date,{}\n1001,2019-01-05,5\n1007,2019-12-25,6\n"
    assert totals(text.format("Amount")) == {"2019": 11}
    refused(text.format("Age"), "'Claim' and 'Age'")


def test_a_table_that_goes_on_to_the_right(read, refused):
    text = "year,paid,,year,paid\n2015,1,,2017,4\n2016,2,,2018,5\n"
    refused(text, "--date 1")
    assert "were not read" in read(text, amount=2, date=1).warnings[0]


def test_a_blank_among_bare_totals(read):
    assert "row 3" in read("paid\n5\n\n7\n8\n").warnings[0]
    assert read("paid\n\n5\n\n7\n\n8\n\n").warnings == ()


def test_overlapping_exports(read):
    rows = [
        f"2020-{month:02}-15,{month}.25\n2020-{month:02}-20,500\n2020-{month:02}-20,500\n" for month in range(1, 13)
    ]
    assert read("date,paid\n" + "".join(rows)).warnings == ()
    assert "--skip-rows 29,32,35" in read("date,paid\n" + "".join(rows[:9] + rows[6:])).warnings[0]


def test_months_stored_as_dates_along_the_header(totals):
    header = ",".join(f"2020-{month:02}-01" for month in range(1, 8))
    assert totals(f"Line,{header}\nMotor,1,2,3,4,5,6,7\n") == {f"2020-{month:02}": month for month in range(1, 8)}


def test_a_missing_half_year_is_noticed(read):
    assert "2020, may be partial" in read("Year,Half,Paid\n2019,H1,5\n2019,H2,6\n2020,H1,7\n").warnings[0]


def test_a_file_cut_inside_a_quoted_cell(read):
    assert "cut short" in read('year,paid\n2020,"65"\n2021,"7').warnings[0]
    assert read('year,paid\n2020,"65"\n2021,"75"').warnings == ()
