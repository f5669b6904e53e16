"""The data and the fits, in words and tables."""

import re

import numpy as np

from jaxrisk.data.errors import counted
from jaxrisk.report import text
from jaxrisk.report.analysis.study import Study
from jaxrisk.report.document import Block, Items, Section, Table
from jaxrisk.report.units import parameter_unit, symbol

_LIMITS = {"inverse_gamma": "inverse gamma", "one_sided": "one-sided"}


def data_section(study: Study) -> Section:
    claims = study.claims
    totals, period = claims.totals, claims.period or "period"
    largest, scale = np.abs(totals).max(), study.money.table(totals)
    figures = [totals.mean(), largest * (totals / largest).std(ddof=1), totals.min(), np.median(totals), totals.max()]
    kind = "results" if study.is_of_net_results else "ultimates" if study.development else "totals as read"
    header = ["Mean", "Standard deviation", "Smallest", "Median", "Largest"]
    extreme = f"The largest total is that of {claims.periods[totals.argmax()]}."
    if study.is_of_net_results:
        extreme = f"Gains are positive, so the worst result is that of {claims.periods[totals.argmin()]}."
    blocks: list[Block] = [
        f"{claims.source}: {counted(len(claims), period)}, {claims.periods[0]} to {claims.periods[-1]}. {extreme} "
        f"The {kind}:",
        Table("Data", header, [[*map(scale, figures)]], scale.note, words=()),
    ]
    if left_out := claims.left_out.counts():
        reasons = "; ".join(f"{reason} ({count:,})" for reason, count in left_out.items())
        blocks.append(f"Left out: {counted(len(claims.left_out), 'row')}: {reasons}. jaxrisk totals lists them.")
    if claims.checksum:
        blocks.append(f"SHA-256 of the input: {claims.checksum}")
    return Section("Data", blocks)


def development_section(study: Study) -> Section:
    if (found := study.development) is None:
        return Section("Development")
    scale, errors = study.money.table(found.ultimates), (found.standard_error_by_origin, found.one_year_error_by_origin)
    columns = zip(found.origins, found.latest, found.ultimates, found.reserve_by_origin, *errors, strict=True)
    header = ["Origin", "Latest", "Ultimate", "Reserve", "Mack's error", "One-year error"]
    factors = ", ".join(f"{factor:.4f}" for factor in found.factors)
    return Section(
        "Development",
        [
            f"The families are fitted to these ultimates. The factors from each stage to the next are {factors}.",
            Table("Development", header, [[origin, *map(scale, amounts)] for origin, *amounts in columns], scale.note),
        ],
    )


def fits_section(study: Study) -> Section:
    rows = []
    for name, fit in study.fits.items():
        remarks = ["selected"] * (fit is study.selected) + ["NOT CONVERGED"] * (not fit.converged)
        remarks += [f"at its {_LIMITS.get(fit.limit, fit.limit)} limit"] if fit.limit else []
        scores = [float(fit.log_likelihood), float(fit.aic), study.excess_aic(name), float(fit.bic)]
        rows.append([text.capitalised(fit.title), *(text.fixed(score, 2) for score in scores), ", ".join(remarks)])
    reason = "as --family asks" if study.fitting.family else "because it has the lowest AIC"
    # A fit's first note is on its limit. The rest are on the data, and would repeat for each family.
    notes = dict.fromkeys([*study.selected.notes, *(fit.notes[0] for fit in study.fits.values() if fit.limit)])
    blocks: list[Block] = [
        Table("Fits", ["Family", "Log-likelihood", "AIC", "Above best", "BIC", ""], rows, words=(0, 5)),
        f"The {study.selected.title} model is selected, {reason}. A lower AIC is better, and a gap under about 4 is "
        "weak evidence.",
        _parameters(study),
        *(f"The {name.replace('_', ' ')} family is left out. {reason}" for name, reason in study.unfitted.items()),
    ]
    if remarks := [*notes, *_tests(study)]:
        blocks.append(Items([re.sub(r"\b(delta|gamma)(?= = )", lambda name: symbol(name[0]), one) for one in remarks]))
    return Section("Fits", blocks)


def _parameters(study: Study) -> Table:
    rows = []
    for fit in study.fits.values():
        values = {name: float(value) for name, value in fit.parameters.items()}
        if "trend" in fit.standard_errors:
            values["trend"] = float(fit.trend)
        intervals = study.parameter_intervals if fit is study.selected else {}
        for name, value in values.items():
            error = float(fit.standard_errors[name])
            row = [
                text.capitalised(fit.title),
                symbol(name),
                parameter_unit(fit.process, name, study.claims.period, study.money.own if study.fitting.unit else None),
            ]
            row += [text.number(value), "on a limit" if fit.limit and value == 0 else text.number(error, 2)]
            if study.parameter_intervals:
                row += [text.number(float(end), 3) for end in intervals[name]] if name in intervals else ["", ""]
            rows.append(row)
    ends = [f"{text.percent(study.fitting.level)} interval from", "To"] if study.parameter_intervals else []
    header = ["Family", "Parameter", "Unit", "Estimate", "Standard error", *ends]
    return Table("Fitted parameters", header, rows, words=(0, 1, 2))


def _tests(study: Study) -> list[str]:
    sentences = [
        f"{text.capitalised(study.fits[name].title)} within the GIG: likelihood ratio statistic {test.statistic:.2f}, "
        f"{_p(test.p_value)}; "
        f"{'the GIG fits significantly better' if test.p_value < 0.05 else 'the simpler family is not rejected'}."
        for name, test in study.fits.likelihood_ratio_tests.items()
    ]
    if test := study.goodness_of_fit:
        sentences.append(
            f"Goodness of fit of the {study.selected.title} model: Anderson-Darling statistic {test.statistic:.3f}, "
            f"bootstrap p = {test.p_value:.2g}; {'rejected' if test.p_value < 0.05 else 'not rejected'} at 5%."
        )
    return sentences


def _p(value: float) -> str:
    return "p < 0.0001" if value < 1e-4 else f"p = {value:.2g}"
