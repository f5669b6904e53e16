"""``jaxrisk fit``: fit the families, compare them, and save the one selected."""

from typing import Annotated, Any

from jaxrisk.calibration import save_model
from jaxrisk.cli.options.groups import AsJson, option, with_option_groups
from jaxrisk.cli.options.reading import Reading
from jaxrisk.cli.results import command_line, show
from jaxrisk.report.analysis.study import CLAIMS_FAMILIES, NET_RESULT_FAMILIES, Study, fit_study
from jaxrisk.report.appendix.fits import data_section, development_section, fits_section
from jaxrisk.report.appendix.listing import families_section, model_section
from jaxrisk.report.contents import Contents
from jaxrisk.report.destination import check_output
from jaxrisk.report.document import Section
from jaxrisk.report.options.declaration import words
from jaxrisk.report.options.fitting import FitOptions
from jaxrisk.report.options.listing import ListingOptions, ReservingOptions
from jaxrisk.report.records.per_claim import families_record
from jaxrisk.report.records.totals import study_record
from jaxrisk.report.sections.defaults import study_defaults
from jaxrisk.report.sections.warnings import study_warnings

_NET = "The amounts are net results, with gains positive: fit nig and variance_gamma."


@with_option_groups
def fit(
    *,
    net_results: Annotated[bool, option("", _NET, "--net-results")] = False,
    save: Annotated[str | None, option("MODEL.json", "Save the selected model, for jaxrisk ruin.")] = None,
    as_json: AsJson = False,
    fit_options: FitOptions,
    listing: ListingOptions,
    reserving: ReservingOptions,
    reading: Reading,
) -> None:
    """Fit families to the period totals in FILE, or to a triangle's ultimates, and compare them."""
    allowed = NET_RESULT_FAMILIES if net_results else CLAIMS_FAMILIES + NET_RESULT_FAMILIES
    fitting = fit_options.fitting(allowed, listing, reserving)
    net_results = net_results or fitting.family in NET_RESULT_FAMILIES
    if net_results and listing.per_claim:
        raise ValueError("--per-claim needs claims, so it cannot be used with net results")
    check_output("--save", save, reading.file, reserving.ultimates)
    study = fit_study(reading.read(), fitting, NET_RESULT_FAMILIES if net_results else CLAIMS_FAMILIES)

    typed = ["--net-results"] * net_results + words(fit_options.completed(), listing, reserving)
    command = command_line("fit", *reading.arguments(), *typed)
    record, warnings = study_record(study), [*study_warnings(study), *study.bootstrap[1]]
    sections = [data_section(study), development_section(study), fits_section(study)]
    if study.listing:
        families = study.listing.single_families()
        record["per_claim"] |= families_record(families)
        sections += [model_section(study, with_parameters=True), families_section(families)]
    if save is not None:
        sections.append(_save(save, study, command, warnings))
    defaults = [*study_defaults(study, fit_options, listing)]
    show(Contents([], warnings, lambda _: sections, lambda: record, defaults, command), as_json)


def _save(path: str, study: Study, command: str, warnings: list[str]) -> Section:
    claims, selected = study.claims, study.selected
    process: Any = study.listing.process if study.listing else selected.process
    exposure = None if claims.exposure is None else float(selected.reference_exposure)
    notes = {"source": claims.source, "command": command}
    if selected.trend is not None:
        notes["level"] = f"Amounts are at the level of {claims.periods[-1]}."
    notes |= {f"warning {number}": warning for number, warning in enumerate(warnings, 1)}
    save_model(path, process, period=claims.period, money_unit=study.money.own, exposure=exposure, notes=notes)
    title = type(process).__name__ if study.listing else selected.title
    return Section("Saved", [f"The {title} model is in {path}, for jaxrisk ruin."])
