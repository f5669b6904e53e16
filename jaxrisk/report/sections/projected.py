"""The bridge to the headline, the year's loss, the treaties and the stresses."""

import math
from typing import Any

import numpy as np

from jaxrisk.planning.stresses import WORDS
from jaxrisk.report import text
from jaxrisk.report.analysis.answer import Answer
from jaxrisk.report.document import Picture, Section, Table
from jaxrisk.report.options.answer import RESERVE_CORRELATION
from jaxrisk.report.plots.bridge import draw_bridge
from jaxrisk.report.units import Money

RETURN_PERIODS = (10, 50, 100, 200, 1000)


def bridge_section(answer: Answer, money: Money, model: str) -> Section:
    """`model` names what the best estimate takes as true."""
    if not answer.counts:
        return Section("From the best estimate to the answer")
    labels = ["Gross best estimate", *(name.replace("_", " ").capitalize() for name in answer.counts)]
    amounts, scale = list(answer.bridge.values()), money.table([answer.capital])
    steps = ["", *(scale.change(step, max(amounts)) for step in np.diff(amounts))]
    rows = [
        [label, step, scale(amount, text.ROUGH)] for label, step, amount in zip(labels, steps, amounts, strict=True)
    ]
    notes = {
        "estimation_error": "Estimation error weighs every model that could have given the data.",
        "persistence": "Persistence starts from the last period's level, as far as the data show that it lasts.",
        "interest": f"The surplus earns {text.percent(float(answer.plan.interest))} a year.",
        "reserves": "Reserves may be revised during the year.",
    }
    words = [f"The best estimate takes {model} as true.", *(notes[name] for name in answer.counts if name in notes)]
    words.append(f"The answer's standard error from simulation is {money(answer.standard_error, 2)}.")
    section = Section(
        "From the best estimate to the answer",
        [" ".join(words), Table("Bridge", ["Counting", "Change", "Capital"], rows, scale.note)],
    )
    if not np.isfinite(amounts).all():
        return section
    whole = [money.scale * amount for amount in amounts]
    caption = "Each bar between the first and the last is the change from counting one more thing."
    return section.plus(Picture(lambda ax: draw_bridge(ax, labels, whole, money.whole), caption, 0.9 + len(rows) / 4))


def year_end_figures(answer: Answer) -> dict[str, dict[str, list[float]]]:
    levels = 1 - 1 / np.array(RETURN_PERIODS)
    return {
        basis: {
            "value_at_risk": answer.ask(found.value_at_risk, levels),
            "tail_value_at_risk": answer.ask(found.best_estimate.tail_value_at_risk, levels),
        }
        for basis, found in answer.bases.items()
    }


def year_end_section(answer: Answer, money: Money, span: str) -> Section:
    figures, scale = year_end_figures(answer), money.table([answer.capital])
    bases = {"net": ", net", "gross": ", gross"} if answer.plan.reinsurance else {"net": ""}
    rows = [
        [f"{label}{suffix}", *(scale(amount, text.ROUGH) for amount in figures[basis][name])]
        for name, label in (("value_at_risk", "VaR"), ("tail_value_at_risk", "TVaR"))
        for basis, suffix in bases.items()
    ]
    words = (
        f"The value at risk (VaR) is the {span}'s loss, after premiums and expenses, that is exceeded once in so many "
        f"{span}s. The tail value at risk (TVaR) is the mean loss when it is."
    )
    if "estimation_error" in answer.counts:
        words += " With estimation error there is no mean, so the TVaR alone is a best estimate, and can be the lower."
    header = ["Once in", *(f"{count:,}" for count in RETURN_PERIODS)]
    return Section(f"The loss at the {span}'s end", [words, Table("Value at risk", header, rows, scale.note)])


def cover_figures(answer: Answer) -> list[dict[str, Any]]:
    if not answer.plan.reinsurance:
        return []
    keys = ("price", "expected_recovery", "pure_premium", "loading", "exhaustion_probability", "capital_saved")
    return [
        {"treaty": name, **{key: float(getattr(answer.cover, key)[index]) for key in keys}}
        for index, name in enumerate(answer.cover.names)
    ]


def cover_section(answer: Answer, money: Money) -> Section:
    if not (treaties := cover_figures(answer)):
        return Section("Reinsurance")
    scale = money.table([answer.capital])
    rows = [
        [
            one["treaty"],
            *(scale(one[key], text.ROUGH) for key in ("price", "expected_recovery")),
            text.percent(one["exhaustion_probability"], 2),
            scale(one["capital_saved"], text.ROUGH),
        ]
        for one in treaties
    ]
    header = ["Treaty", "Price", "Expected recovery", "Chance of exhaustion", "Capital saved"]
    words = (
        "These are for the first year. A price is after any commission and before any reinstatement premium. Recovery "
        "and exhaustion are best estimates. The capital saved is what dropping that treaty alone would add."
    ) + " A layer's terms are in the unit of the file." * (scale.size != 1)
    return Section("Reinsurance", [words, Table("Treaties", header, rows, scale.note)])


def reserves_section(answer: Answer, money: Money) -> Section:
    if (found := answer.reserves) is None:
        return Section("Reserves")
    amounts = [found.latest.sum(), found.ultimates.sum(), found.reserve, found.standard_error, found.one_year_error]
    header, scale = ["Latest", "Ultimate", "Reserve", "Mack's error", "One-year error"], money.table([found.reserve])
    correlation = answer.options.get("reserve_correlation", RESERVE_CORRELATION)
    words = (
        f"{' '.join(found.notes)} The change in the ultimates over a year has a correlation of {correlation:g} with "
        "that year's claims. It is booked at the year's end, and no treaty covers it. Later years' changes are smaller."
    )
    return Section("Reserves", [words, Table("Reserves", header, [[*map(scale, amounts)]], scale.note, words=())])


def stress_section(answer: Answer, money: Money) -> Section:
    scale, base = money.table([answer.capital]), answer.capital
    rows = [
        [WORDS[name], scale(amount, text.ROUGH), text.share(amount / base - 1 if base else math.nan, sign=True)]
        for name, amount in answer.stresses.capitals.items()
    ]
    words = "The answer after one change at a time. Neither the premium nor the price of cover follows the claims."
    return Section("What moves the capital", [words, Table("Stresses", ["If", "Capital", "Change"], rows, scale.note)])
