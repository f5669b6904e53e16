"""The check against history and the back-test, in words."""

from typing import TYPE_CHECKING, Any

from jaxrisk.calibration.diagnostics.history import Break, Run
from jaxrisk.data.errors import counted, listed
from jaxrisk.report import text
from jaxrisk.report.analysis.case import Case
from jaxrisk.report.document import Block, Picture, Section, Table
from jaxrisk.report.plots.style import legend_above, line_style, money_axis
from jaxrisk.report.plots.totals import draw_periods

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_LONGEST_RETURN = 1e6
_WORST_SHOWN = _BREAKS_NAMED = 3


def history_section(case: Case, *, with_backtest: bool) -> Section:
    study, found = case.study, case.findings.history
    period, worst = study.claims.period or "period", found.worst[:_WORST_SHOWN]
    scale, restated = study.money.table(bad.restated for bad in worst), study.is_restated
    header = [f"Worst {period}s", "Ultimate" if study.development else "As read", *["At today's level"] * restated]
    rows = [
        [bad.period, scale(bad.total), *[scale(bad.restated)] * restated, _return_period(bad.return_period)]
        for bad in worst
    ]
    span = "years" if study.claims.period else "periods"
    blocks: list[Block] = [
        (_account(case, found.runs[0]) if found.runs else f"No {period} cost more than today's premium.")
        + f" The return periods are those of the {study.selected.title} fit."
        + " Past claims are taken to be at today's level already (--trend, --exposure)." * (not restated),
        Table("History", [*header, f"Once in so many {span}"], rows, scale.note),
        _picture(case),
    ]
    return Section("Against history", [*blocks, _backtest(case) if with_backtest else ""])


def history_warnings(case: Case) -> list[str]:
    found, claims, warnings = case.findings.history, case.study.claims, []
    if ruinous := [run for run in found.runs if run.loss > case.answer.gross_underwriting]:
        warnings.append(
            "History exceeds capital plus premium. The gross capital and today's premium would not have paid the "
            f"claims of {listed([*map(_label, ruinous)], 4)}."
        )
    if found.breaks:
        named = [break_in_words(one, claims.exposure is not None) for one in found.breaks[:_BREAKS_NAMED]]
        more = f" The JSON lists {counted(len(found.breaks) - len(named), 'other')}." * (len(found.breaks) > len(named))
        if found.breaks[-1].period == claims.periods[-1] and found.breaks[-1].factor < 1:
            more += " The last period may be incomplete, or its claims not yet developed."
        warnings.append(
            f"There may be a break in the data. {' '.join(named)}{more} Check the source. Correct a period, or leave "
            "it out (--start, --end), only if it is an error or cannot recur."
        )
    return warnings


def break_in_words(found: Break, has_exposure: bool) -> str:
    subject = "loss ratio" if has_exposure else "total"
    against = "those on either side" if found.isolated else "the one before"
    exposure = f", and the exposure {found.exposure_factor:.2g} times" * (
        has_exposure and not 0.8 < found.exposure_factor < 1.25
    )
    return f"In {found.period} the {subject} is {found.factor:.2g} times {against}{exposure}."


def _backtest(case: Case) -> str:
    if isinstance(found := case.backtest, str):
        return f"There is no back-test. {found}"
    tested = counted(len(found.periods), case.study.claims.period or "period")
    opening = f"In the back-test, each of the last {tested} was forecast from the totals before it."
    return " ".join(
        [opening, *found.notes[:2], *(one for one in found.warnings if one not in case.study.claims.warnings)]
    )


def _return_period(length: float) -> str:
    if not length < _LONGEST_RETURN:
        return f"over {_LONGEST_RETURN:,.0f}" if length > 0 else text.MISSING
    return text.number(length, 3 if length >= 100 else 2)


def _label(run: Run) -> str:
    return run.first if run.first == run.last else f"{run.first} to {run.last}"


def _account(case: Case, run: Run) -> str:
    money, capital = case.study.money, case.answer.gross_underwriting
    level = " at today's level" * case.study.is_restated
    return (
        f"The claims of {_label(run)} came to {money(run.claims)}{level}, which is {money(run.loss)} more than today's "
        f"premium for that time. The gross capital{' without reserves' * (case.answer.reserves is not None)}, "
        f"{money(capital)}, would {'not ' * bool(run.loss > capital)}have paid that."
    )


def _picture(case: Case) -> Picture:
    study, premium = case.study, case.findings.assessment.premium
    levels: dict[str, tuple[float, dict[str, Any]]] = {
        "Plus gross capital": (premium + case.answer.gross_underwriting, line_style(0)),
        "Premium": (premium, {"color": "black", "linewidth": 0.8}),
    }

    def draw(ax: "Axes") -> None:
        draw_periods(ax, study.money.scale * study.restated, study.claims)
        for label, (level, style) in levels.items():
            if level < 10 * study.restated.max():  # A line far above the data would flatten them.
                ax.axhline(study.money.scale * level, label=label, **style)
        money_axis(ax.yaxis, "Total", study.money.whole)
        if ax.lines:
            legend_above(ax)

    level = " at today's level" * study.is_restated
    return Picture(draw, f"Each {study.claims.period or 'period'}{level}, against its premium after expenses.", 2.4)
