import numpy as np
import pytest

CLAIMS = "date,paid\n2019-01-10,1\n2019-08-15,2\n2021-03-31,4\n2021-12-20,8\n"


def test_empty_periods_inside_the_range_are_zero(read):
    claims = read(CLAIMS)
    assert (claims.periods, claims.period) == (("2019", "2020", "2021"), "year")
    assert np.asarray(claims).tolist() == [3, 0, 12]
    assert claims.warnings == ("1 year with no claims, counted as zero: 2020.",)
    assert read(CLAIMS, period="quarter").totals.tolist() == [1, 0, 2, 0, 0, 0, 0, 0, 4, 0, 0, 8]
    assert len(read(CLAIMS, period="month")) == 36


def test_each_default_is_stated(read):
    stated = " ".join(read(CLAIMS).defaults)
    assert all(flag in stated for flag in ("--amount", "--date", "--period", "--start"))
    assert read(CLAIMS, amount="PAID", date=1, period="year", start=2019, end=2021).defaults == ()


def test_fiscal_years(totals):
    assert totals(CLAIMS, fiscal_start=4) == {"2018/19": 1, "2019/20": 2, "2020/21": 4, "2021/22": 8}
    assert totals(CLAIMS, fiscal_start="Feb", period="quarter")["2019/20-Q3"] == 2


def test_a_window_cuts_and_extends(read):
    claims = read(CLAIMS, start="2019-07", end="2023-03-31")
    assert claims.totals.tolist() == [2, 0, 12, 0, 0]
    assert claims.lengths.tolist() == [0.5, 1, 1, 1, 0.25]
    assert list(claims.left_out) == [(2, "outside --start and --end")]
    assert read(CLAIMS, period="month", end="2019-02-07").lengths.tolist() == [1, 7 / 28]


def test_a_window_over_a_total_to_date(read):
    claims = read("year,paid\n2020,10\n2021,4\n", end="2021-06-30")
    assert (claims.totals.tolist(), claims.lengths.tolist()) == ([10, 4], [1, 0.5])
    assert "cannot be divided" in claims.warnings[0]


def test_a_window_in_fiscal_years(read, refused):
    text = "year,paid\n2009/10,1\n2010/11,2\n2011/12,4\n"
    assert read(text, start="2010/11").totals.tolist() == [2, 4]
    refused(text, "--fiscal-start", end="2011-12-31")
    assert read(text, end="2011-12-31", fiscal_start=7).lengths.tolist() == [1, 1, 0.5]


def test_bad_windows(refused):
    refused(CLAIMS, "--start", "'spring'", start="spring")
    refused(CLAIMS, "--start", "'01/02/2020'", start="01/02/2020")
    refused(CLAIMS, "is after --end", start=2021, end=2019)
    refused(CLAIMS, "No row is dated", start=2030)
    refused("paid\n5\n7\n", "need dates", start=2020)


def test_rows_outside_the_window_need_no_readable_amount(totals):
    assert totals("year,paid\n2019,n/a\n2020,5\n2021,7\n", start=2020) == {"2020": 5, "2021": 7}


@pytest.mark.parametrize(("unit", "step"), [("D", 9), ("M", 1)])
def test_partial_first_and_last_periods(read, unit, step):
    def warnings(first, after, **options):
        dates = np.arange(first, after, step, dtype=f"datetime64[{unit}]")
        text = "date,paid\n" + "".join(f"{date},5\n" for date in dates)
        return " ".join(read(text, period="year", **options).warnings)

    assert warnings("2019-01", "2022-01") == ""
    assert "first year, 2019" in warnings("2019-05", "2022-01")
    assert "last year, 2021" in warnings("2019-01", "2021-10")
    assert warnings("2019-05", "2021-10", start="2019-05", end="2021-09") == ""


def test_a_month_missing_inside_a_year_warns(read):
    text = "month,paid\n" + "".join(f"2020-{month:02},5\n" for month in range(1, 13) if month != 6)
    assert "2020-06-01 to 2020-06-30" in read(text, period="year").warnings[0]


def test_totals_cannot_be_divided(refused):
    refused("year,paid\n2020,5\n2021,7\n", "'2020' in row 2", "--period", period="month")
    refused("year,paid\n2020,5\n2021,7\n", "--fiscal-start", fiscal_start=7)
    refused("name,paid\na,5\nb,7\n", "--date", period="year")


def test_quarters_named_by_their_last_month(totals):
    assert totals("quarter,paid\nMar 2020,1\nJun 2020,2\nSep 2020,4\n") == {"2020-Q1": 1, "2020-Q2": 2, "2020-Q3": 4}


def test_periods_of_unequal_length(read):
    claims = read("period,paid\n2015-2017,30\n2018,9\nJan 2019 - Jun 2019,4\n")
    assert (claims.totals.tolist(), claims.lengths.tolist(), claims.period) == ([30, 9, 4], [3, 1, 0.5], "year")


def test_a_stray_date_is_pointed_out(read):
    text = "date,paid\n1900-01-01,5\n" + "".join(f"{year}-06-15,5\n" for year in range(2010, 2020))
    assert any("'1900-01-01' in row 2" in warning for warning in read(text).warnings)


def test_repeated_periods_are_pointed_out(read):
    assert "rows 3 and 4" in read("year,paid\n2018,1\n2019,2\n2019,2\n2020,4\n2021,5\n").warnings[0]
    assert "--where" in read("year,basis,x\n2019,paid,1\n2019,incurred,2\n2020,paid,4\n2020,incurred,5\n").warnings[0]


LINES = "line,year,paid,premium\nMotor,2019,1,10\nMotor,2020,2,20\nFire,2020,4,40\nMarine,2020,9,90\nFire,2021,16,80\n"


def test_where(read, totals, refused):
    claims = read(LINES, amount="paid", where={"LINE": "motor"})
    assert claims.totals.tolist() == [1, 2]
    assert [row for row, _ in claims.left_out] == [4, 5, 6]
    assert "2019 to 2021" in claims.warnings[0]
    assert totals(LINES, amount=3, where=["line=Fire", "line=Marine"]) == {"2020": 13, "2021": 16}
    assert totals(LINES, amount=3, where=["line!=Fire", "year=2020"]) == {"2020": 11}
    refused(LINES, "'moter'", "'Motor', 'Fire' and 'Marine'", amount=3, where=["line=fire", "line=moter"])
    refused(LINES, "No row matches", amount=3, where=["line=fire", "year=2019"])


def test_where_warns_of_rows_it_may_have_missed(read):
    warnings = " ".join(read("line,year,paid\nMotor,2019,1\n,2020,2\nMotor.,2021,4\n", where="line=motor").warnings)
    assert "empty in row 3" in warnings
    assert "'Motor.'" in warnings


def test_exposure(read):
    assert read(LINES, amount="paid").exposure is None
    assert read(LINES, exposure="premium").exposure.tolist() == [10, 150, 80]
    months = "month,paid,cars\n2020-11,1,50\n2020-12,2,50\n2021-01,4,60\n"
    assert read(months, exposure="cars", period="year").exposure.tolist() == [100, 60]
    repeated = "date,paid,cars\n2020-03-05,1,50\n2020-09-07,2,50\n2021-04-09,4,60\n"
    assert read(repeated, exposure="cars").exposure.tolist() == [50, 60]
    assert read(repeated, exposure="cars", exposure_per="row").exposure.tolist() == [100, 60]


def test_bad_exposure(refused):
    refused("date,paid,e\n2020-03-05,1,1\n2020-09-07,2,1\n2021-04-09,4,1\n", "--exposure-per", exposure="e")
    refused(LINES, "'40' in row 4", exposure="premium", exposure_per="period")
    refused("year,paid,e\n2019,1,5\n2021,2,5\n", "no exposure for 2020", exposure="e")
    for cell, problem in [("", "row 3"), ("-5", "row 3"), ("many", "row 3"), ("0", "2020")]:
        refused(f"year,paid,e\n2019,1,5\n2020,2,{cell}\n", problem, exposure="e")


def test_a_triangle_in_long_form_warns(read):
    text = "origin,development lag,paid\n2019,1,5\n2019,2,8\n2019,3,9\n2020,1,4\n2020,2,6\n2021,1,3\n"
    assert "cumulative" in read(text, amount="paid", triangle="none").warnings[0]
    assert read(text, where="development lag=1").warnings == ()
    assert "running total" in read("year,cumulative paid\n2019,5\n2020,9\n").warnings[0]


@pytest.mark.parametrize("options", [{}, {"start": "2019-02-10", "end": "2021-08"}, {"fiscal_start": 4}])
def test_other_periods_are_what_reading_again_gives(read, options):
    content = "date,paid\n2019-03-04,100\n2019-11-20,50\n2020-02-02,8\n2021-06-30,70\n"
    by_period = read(content, **options).by_period
    for period in ("month", "quarter", "year"):
        found, again = by_period[period], read(content, period=period, **options)
        assert (found.periods, found.totals.tolist()) == (again.periods, again.totals.tolist())
        assert found.lengths.tolist() == again.lengths.tolist()


def test_other_periods_share_out_the_exposure_and_are_no_finer_than_the_dates(read):
    content = "date,paid,premium\n2019-01-04,1,40\n2019-11-20,5,40\n2020-12-02,8,80\n"
    assert (
        read(content, amount="paid", exposure="premium").by_period["quarter"].exposure.tolist() == [10] * 4 + [20] * 4
    )
    assert list(read("quarter,paid\n2019Q3,1\n2019Q4,2\n2020Q1,3\n").by_period) == ["quarter", "year"]
