"""The lines' shares of the gross best estimate, with their intervals and their capital alone."""

import math
from collections.abc import Iterator

from jaxrisk.calibration import Allocation
from jaxrisk.calibration.lines.company import Company
from jaxrisk.calibration.lines.dependence import EXACT_LINES
from jaxrisk.data.errors import counted, listed, quoted
from jaxrisk.report import text
from jaxrisk.report.analysis.lines import Lines, has_shares, largest
from jaxrisk.report.appendix.correlations import dependence_section
from jaxrisk.report.document import Block, Picture, Section, Table
from jaxrisk.report.plots.lines import draw_shares
from jaxrisk.report.units import Money

_NOTABLE, _MOST_ROWS = 0.25, 15


def line_sections(lines: Lines) -> list[Section]:
    company, found, money = lines.company, lines.one_year, lines.study.money
    shown = largest(found.allocated, _MOST_ROWS)
    if not has_shares(found):
        return [dependence_section(company, shown)]
    interval = f", with its {text.percent(company.level)} interval" if company.level else ""
    blocks: list[Block] = [
        "A line's share is the rate at which the company's one-year capital grows with that line, found by "
        "differentiating through the fit to the summed totals. Here every line is charged the company's loading of "
        f"{text.percent(lines.theta, 4)}, alone too.",
        _table(found, shown, money),
        " ".join([_benefit(company, found, money), *_notes(company, found)]).strip(),
        Picture(
            lambda ax: draw_shares(ax, found, shown, money.own),
            f"Each line's share of the best estimate{interval}, beside what it would need alone.",
            height=1.3 + 0.36 * len(shown),
        ),
    ]
    return [Section("The best estimate by line", blocks), dependence_section(company, shown)]


def _table(found: Allocation, shown: list[str], money: Money) -> Table:
    scale, ends = money.table([found.capital]), ["From", "To"] if found.intervals else []
    rows = []
    for name, label in text.labels(shown, 32).items():
        amounts = (found.alone[name], found.allocated[name], *found.intervals.get(name, ()))
        rows.append([label, *(scale(amount, text.ROUGH) for amount in amounts)])
    return Table("Best estimate by line", ["Line", "Alone", "Share", *ends], rows, scale.note)


def _benefit(company: Company, found: Allocation, money: Money) -> str:
    current, sentences = company.current, []
    if len(found.allocated) == 1:
        return ""
    if math.isfinite(saving := found.diversification):
        alone = sum(found.alone[name] for name in current)
        whose = "the lines"
        if len(current) < len(found.allocated):
            whose = f"the {counted(len(current), 'line')} still written and fitted alone"
        if saving >= 0:
            part = f", or {saving / alone:.0%} of the capital alone" if alone > 0 else ""
            sentences.append(f"Diversification saves {whose} {money(saving)}{part}.")
        else:
            sentences.append(
                f"The shares of {whose} exceed their capital alone by {money(-saving)}, so these fits show "
                "no benefit of diversification."
            )
    if math.isfinite(found.independent):
        change = found.independent / found.capital - 1
        sentences.append(
            f"Taking the lines as independent would have given {money(found.independent)}, "
            f"{abs(change):.0%} {'less' if change < 0 else 'more'} than the company's capital."
        )
        if change > _NOTABLE:
            sentences.append("The company's figure relies on the lines offsetting each other, which may be chance.")
    return " ".join(sentences)


def _notes(company: Company, found: Allocation) -> Iterator[str]:
    titles: dict[str, list[str]] = {}
    for name, fit in company.line_fits.items():
        titles.setdefault(fit.title, []).append(quoted(name))
    if len(company.families) > 1 and titles:
        among = "" if len(company.families) == 3 else " of the gamma and the inverse Gaussian"
        chosen = "; ".join(
            f"{title} for {listed(names) if len(names) <= 3 else counted(len(names), 'line')}"
            for title, names in titles.items()
        )
        yield f"Alone, a line has the family with the lowest AIC{among}: {chosen}."
    if company.level:
        yield (
            "The intervals show how far the division could move, by leaving out periods in turn (the jackknife). They "
            "take the company's capital and its family as given."
        )
        if company.jackknifed is not company.fit:
            yield f"Their widths are those under the {company.jackknifed.title} family, which is far quicker to refit."
    if any(share < 0 for share in found.allocated.values()):
        yield "A share is negative where more of the line would have steadied the company's results."
    if any(found.allocated[name] > 1.001 * found.alone[name] for name in found.alone):
        yield "A share can exceed the capital alone, since the company and the line are fitted separately."
    if min(len(company.current), EXACT_LINES) < len(company.claims.lines):
        pooled = len(company.claims.lines) - min(len(company.current), EXACT_LINES)
        yield (
            f"In the figure for independence, a gamma process with the same mean and variance stands in for "
            f"{counted(pooled, 'line')}: small, ended or not fitted alone."
        )
    if len(company.claims.lines) > _MOST_ROWS:
        yield "The JSON has every line (--json)."
