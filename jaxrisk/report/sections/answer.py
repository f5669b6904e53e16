"""The answer, on one screen: one figure, what it counts, and one table."""

import math

from jaxrisk.core.display import Number
from jaxrisk.data.errors import counted, listed
from jaxrisk.report import text
from jaxrisk.report.analysis.answer import Answer
from jaxrisk.report.analysis.assessment import Assessment
from jaxrisk.report.analysis.case import Case
from jaxrisk.report.document import Block, Headline, Table
from jaxrisk.report.sections.premium import premium_sentence
from jaxrisk.report.units import Money

READINGS = {"time": "more independent risks", "size": "the same risk scaled up"}
# A capital beyond this multiple of the premium and the best estimate says only that the data do not bound it.
_USEFUL_LIMIT = 1000


def answer_blocks(answer: Answer, assessment: Assessment, money: Money, source: str) -> list[Block]:
    """`source` is a sentence on where the forecast comes from."""
    span = "year" if assessment.asked.year else "period"
    meaning = f"capital for a {text.percent(answer.probability)} chance of ruin within one {span}"
    figure = money.with_unit(answer.capital) if is_useful(answer) else "Beyond any useful limit"
    premium = premium_sentence(assessment, money, of_totals=bool(answer.before))
    return [
        Headline([(figure, meaning + ", net" * bool(answer.plan.reinsurance))]),
        f"{source} {_counted(answer, money)}",
        _table(answer, money, span),
        _solvency(answer, money, span) + premium + _later_years(answer),
    ]


def source_sentence(case: Case) -> str:
    study = case.study
    claims, fit = study.claims, study.selected
    data = counted(len(claims), claims.period or "period") + " of ultimates" * (study.development is not None)
    if study.listing:
        data = f"{study.listing.sizes.count:,} single claims in {counted(len(claims), claims.period or 'period')}"
    terms = [f"at the level of {claims.periods[-1]}"] * (fit.trend is not None)
    if claims.exposure is not None:
        terms.append(f"for an exposure of {text.number(float(fit.reference_exposure))} read as {study.exposure_as}")
    return ", ".join([f"It rests on {data}", *terms]) + "."


def is_useful(answer: Answer) -> bool:
    sizes = [
        abs(amount) for amount in (float(answer.plan.premium), answer.bridge["best_estimate"]) if amount < math.inf
    ]
    return not answer.capital > _USEFUL_LIMIT * max(sizes) + answer.shares.get("reserves", 0.0)


def _counted(answer: Answer, money: Money) -> str:
    names = [name.replace("_", " ") for name in answer.counts]
    if len(answer.shares) > 1 and answer.capital > 0:
        underwriting, reserves = (money(answer.shares[name]) for name in ("underwriting", "reserves"))
        names[names.index("reserves")] = f"reserves (which take {reserves}, and underwriting {underwriting})"
    missing = ["estimation error"] * ("estimation_error" not in answer.counts) + ["assets", "credit"]
    missing += ["reserves"] * (answer.reserves is None)
    return f"It counts {listed(names)}. " * bool(names) + f"Not counted: the risk in {listed(missing)}."


def _table(answer: Answer, money: Money, span: str) -> Table:
    scale, figures = money.table([answer.capital, answer.table["gross"]["capital"][0]]), answer.table
    bases = {"net": ", net", "gross": ", gross"} if answer.plan.reinsurance else {"net": ""}
    rows = [
        [f"{label}{suffix}", *(scale(value, text.ROUGH) for value in figures[basis][key])]
        for key, label in (("capital", "Capital"), ("expected_profit", "Expected profit"))
        for basis, suffix in bases.items()
    ]
    if answer.surplus is not None:
        rows += [
            [f"Chance of ruin{suffix}", *map(chance, figures[basis]["ruin_probability"])]
            for basis, suffix in bases.items()
        ]
    return Table("Capital", ["Within", *(counted(year, span) for year in answer.years)], rows, scale.note)


def chance(probability: float) -> str:
    """A simulated probability. None of the paths may have met a rare event."""
    return Number("< 0.001%", probability, "0.000%") if probability < 1e-5 else text.percent(probability, 2)


def _solvency(answer: Answer, money: Money, span: str) -> str:
    if answer.surplus is None or answer.least_premium is None or answer.solvency_ratio is None:
        return ""
    ratio = f"a solvency ratio of {text.percent(answer.solvency_ratio, 3)}" if answer.capital else "enough"
    least = f"from a premium of {money(answer.least_premium)} a {span}"
    if not 0 < answer.least_premium < math.inf:
        least = "with no premium" if answer.least_premium == 0 else "at no premium that could be found"
    return f"The surplus held is {money(answer.surplus)}, which is {ratio}. It is enough for one {span} {least}. "


def _later_years(answer: Answer) -> str:
    rates = {"The book grows": answer.plan.growth, "Claims outgrow the premium": answer.plan.inflation}
    level = " Profits are at the next period's level, which persistence moves." * ("persistence" in answer.counts)
    return level + "".join(
        f" {subject} by {text.percent(float(rate))} a year." for subject, rate in rates.items() if rate
    )
