"""The appendix's pictures, each with its caption. What only a picture needs is worked out when it is drawn."""

import math
from typing import TYPE_CHECKING, Any

import numpy as np

from jaxrisk.report import text
from jaxrisk.report.analysis.estimation import held_fixed
from jaxrisk.report.analysis.findings import Findings
from jaxrisk.report.analysis.study import Study
from jaxrisk.report.document import Picture
from jaxrisk.report.plots.ruin import plot_ruin_curves
from jaxrisk.report.plots.style import legend_above
from jaxrisk.report.plots.totals import draw_periods, plot_densities, plot_qq, plot_totals

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_CURVE = np.linspace(0, 1, 32) ** 1.5


def data_pictures(study: Study) -> list[Picture]:
    claims = study.claims
    totals = Picture(
        lambda ax: plot_totals(claims, money_unit=study.money.own, ax=ax),
        "Each period's total, before it is restated.",
        2.6,
    )
    if claims.exposure is None:
        return [] if study.selected.trend is None else [totals]  # Unadjusted, they are drawn against history.
    ratios, mean = claims.totals / claims.exposure, claims.totals.sum() / claims.exposure.sum()

    def draw(ax: "Axes") -> None:
        draw_periods(ax, ratios, claims)
        ax.axhline(mean, color="black", linewidth=0.8, linestyle="--", label="Weighted mean")
        ax.set_ylabel("Loss ratio")
        if 1e-3 < mean < 3:  # Otherwise the exposure is not money.
            ax.yaxis.set_major_formatter(lambda value, _: text.percent(value))
        legend_above(ax)

    return [totals, Picture(draw, "Loss ratios: each period's total over its exposure.", 2.6)]


def fit_pictures(study: Study) -> list[Picture]:
    fit = study.selected
    processes = {text.capitalised(other.title): other.process for other in study.fits.values() if other.converged}
    totals = np.where(fit.censored, 0.0, study.restated)
    options: dict[str, Any] = {"exposure": study.claims.lengths, "money_unit": study.money.own}
    options["selected"] = text.capitalised(fit.title)
    basis = ""
    if study.claims.exposure is not None:
        basis = (
            " Each loss ratio is applied to the reference exposure, and set against the model that gives the capital."
        )
        if study.exposure_as == "time":
            basis += " That model expects periods of smaller exposure to stray further."
    basis += f" Totals are at the level of {study.claims.periods[-1]}." * (fit.trend is not None)
    if study.fitting.trend == "fit":
        basis += f" The trend taken out is that of the {fit.title} model."
    basis += " Totals below the threshold are counted, but not drawn." * bool(np.any(fit.censored))
    return [
        Picture(
            lambda ax: legend_above(plot_densities(totals, processes, **options, ax=ax)),
            f"The fitted densities over a histogram of the totals.{basis}",
        ),
        Picture(
            lambda ax: plot_qq(totals, processes, **options, ax=ax),
            "Q-Q plot of the same totals. A family fits where its points lie on the line. Points above the line at "
            "the right are large totals that it underrates.",
            height=3.8,
        ),
    ]


def ruin_pictures(findings: Findings) -> list[Picture]:
    study, questions = findings.study, findings.assessment.questions
    if findings.assessment.ruin_is_certain and questions.horizon is None:
        return []
    key, horizon = "ultimate" if questions.horizon is None else "horizon", questions.horizon
    # Far enough to show each family's capital, unless one would squeeze the selected family out of sight.
    limit = 5 * findings.assessment.outcome.capital[key]
    capitals = [one.capital[key] for one in findings.outcomes.values() if one.capital[key] < limit < math.inf]
    surplus = (1.35 * max(capitals, default=0) or max(questions.surplus) or study.claims.totals.max()) * _CURVE
    models = {text.capitalised(study.fits[name].title): one.model for name, one in findings.outcomes.items()}
    selected = text.capitalised(study.selected.title)

    def draw(ax: "Axes") -> None:
        options: dict[str, Any] = {"horizon": horizon, "probability": questions.probability, "selected": selected}
        if findings.with_error:
            terms = held_fixed(findings.assessment.premium, findings.pricing, horizon)
            band = study.fits.ruin_interval(surplus, **terms, horizon=horizon, level=study.fitting.level)
            options["bands"] = {selected: band}
        plot_ruin_curves(models, surplus, **options, money_unit=study.money.own, ax=ax)
        ax.set_ylabel(f"Ruin {questions.when(horizon)}")
        legend_above(ax)

    caption = (
        f"The probability of ruin {questions.when(horizon)} under each fitted family, with the capital of the "
        f"selected {study.selected.title} model marked."
    )
    if findings.with_error:
        caption += f" The band is the {text.percent(study.fitting.level)} range over all families."
    return [Picture(draw, caption, 3.9)]
