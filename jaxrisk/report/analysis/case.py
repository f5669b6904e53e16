"""From a file and the options to the forecast and the plan that the answer rests on."""

import dataclasses
import math
from functools import cached_property
from typing import Any

from jaxrisk import calibration
from jaxrisk.data import PeriodTotals
from jaxrisk.planning.treaties.prices import with_prices
from jaxrisk.report.analysis.answer import Answer
from jaxrisk.report.analysis.curves import capital
from jaxrisk.report.analysis.estimation import predictive_law
from jaxrisk.report.analysis.findings import Findings
from jaxrisk.report.analysis.lines import Lines
from jaxrisk.report.analysis.outcome import PERIODS_IN_YEAR
from jaxrisk.report.analysis.planning import build_plan
from jaxrisk.report.analysis.study import Study, as_options, fit_study
from jaxrisk.report.analysis.variants import readings_of
from jaxrisk.report.options.request import Request

# The back-test makes a forecast for each period, so it keeps to the latest.
_MOST_TESTED = 20


class Case:
    """One report's data and options.

    Attributes:
        ruin_options: Those given, with the plan's terms where no flag overrides them.
        as_given: The findings with exposure read as the option says, and by default as time.
        findings: Those that the answer rests on. If no reading of exposure was given, it is the one that fits better.
    """

    def __init__(self, read: PeriodTotals, request: Request, exposure_column: object = None) -> None:
        self.request, study = request, fit_study(read, request.fitting)
        period = study.claims.period
        self.ruin_options = options = request.ruin.under(request.plan_terms, PERIODS_IN_YEAR.get(period or "", 1))
        if "reserve_correlation" in request.projection and study.development is None:
            raise ValueError("--reserve-correlation needs a triangle. For a listing, give --develop")
        readings = readings_of(study)
        asked = dataclasses.replace(options.questions(period), or_one_period=True)
        terms = options.net(options.completed().pricing()), asked, options.basis(), readings
        self.findings = self.as_given = Findings(study, *terms)
        other = readings.get("size") if study.fitting.exposure_as is None and study.fitting.listing is None else None
        if isinstance(other, Study) and float(other.selected.aic) < float(study.selected.aic):
            self.findings = Findings(other, *terms)
        self.study = self.findings.study
        self.exposure_is_premium = "prem" in str(exposure_column).lower()

    @property
    def persistence(self) -> float | str:
        """As `predictive` takes it."""
        default = "fit" if self.study.fitting.listing is None else 0.0
        return default if self.request.persistence is None else self.request.persistence

    def _forecast(self) -> tuple[Any, str]:
        """The fullest forecast that these totals allow, and the reason for anything that it leaves out."""
        reason = ""
        immature = self.study.development is None and any("immature" in one for one in self.study.claims.warnings)
        if self.persistence and immature and self.request.persistence is None:
            reason = "Persistence is not counted, since it would start from a last period that looks immature."
        elif self.persistence:
            if not isinstance(law := predictive_law(self.study, persistence=self.persistence), str):
                return law, ""
            if self.request.persistence is not None:
                raise ValueError(f"--persistence cannot be counted. {law}")
            reason = f"Persistence is not counted. {law}"
        if isinstance(law := self.findings.predictive, str):
            return self.study.selected.process, f"Estimation error is not counted, so the capital is too low. {law}"
        return law, reason

    @cached_property
    def answer(self) -> Answer:
        findings, study = self.findings, self.study
        assessment, single = findings.assessment, findings.per_claim
        probability, year = findings.asked.probability, findings.asked.year or 1
        forecast, reason = (single.forecast, "") if single else self._forecast()
        before = {}
        if single:
            before["estimation_error"] = lambda: single.best_estimate
        elif isinstance(forecast, calibration.Predictive):
            before["estimation_error"] = lambda: capital(assessment.model, probability, year)
            if self.persistence and not reason:
                before["persistence"] = self._independent_capital
        claims = single.fit.process if single else study.selected.process
        plan, years = build_plan(self.request.plan_terms, self.request.plan, assessment, claims)
        plan = with_prices(plan, forecast.best_estimate(), year)
        options = {**self.request.projection, "seed": study.fitting.seed}
        options |= {"period": study.claims.period} if not before else {}
        options |= {} if study.development is None else {"reserves": study.development}
        return Answer(forecast, plan, probability, years, options, before, [reason] * bool(reason))

    def capital_of(self, study: Study | str) -> float:
        """The headline, had it rested on another study of the same book. It is NaN if there can be none."""
        if study is self.study:
            return self.answer.capital
        if isinstance(study, str) or isinstance(law := predictive_law(study, persistence=self._carried), str):
            return math.nan
        return self.answer.one_year(law, period=None)

    @property
    def _carried(self) -> float | str | None:
        return self.persistence if "persistence" in self.answer.before else None

    @cached_property
    def lines(self) -> Lines | str | None:
        """The lines, or why the capital cannot be shared among them."""
        return _lines(self.findings, None)

    def lines_with_intervals(self, findings: Findings) -> Lines | str | None:
        fitting = self.study.fitting
        if findings is self.findings and not fitting.resamples:
            return self.lines
        return _lines(findings, fitting.level if fitting.resamples else None)

    @cached_property
    def backtest(self) -> calibration.Backtest | str:
        """Of the forecast from totals, or the reason that there is none."""
        study = self.study
        options = {name: study.fit_arguments[name] for name in ("exposure_as", "trend", "threshold")}
        options |= {"persistence": self._carried, "probability": self.answer.probability, "last": _MOST_TESTED}
        try:
            return calibration.backtest(study.claims, **options)
        except calibration.FitError as error:
            return as_options(str(error))

    def _independent_capital(self) -> float:
        findings = self.findings
        if isinstance(law := findings.predictive, str):
            return math.nan
        terms = {"premium": findings.assessment.premium, "horizon": findings.asked.year or 1}
        return float(law.required_capital(findings.asked.probability, **terms))


def _lines(findings: Findings, level: float | None) -> Lines | str | None:
    try:
        return Lines(findings.study, findings.assessment, level) if findings.study.read.lines else None
    except calibration.FitError as error:
        return as_options(str(error))
