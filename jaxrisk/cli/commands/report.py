"""``jaxrisk report``: from a claims file and a plan to one capital, with its checks."""

import warnings
from typing import Annotated, Any

from jaxrisk.cli.options.groups import AsJson, option, with_option_groups
from jaxrisk.cli.options.reading import Reading
from jaxrisk.cli.results import command_line, show
from jaxrisk.data.errors import quoted
from jaxrisk.data.writing import write_atomically
from jaxrisk.report.assembly import assemble
from jaxrisk.report.destination import check_output
from jaxrisk.report.options.answer import AnswerOptions
from jaxrisk.report.options.cover import PlanOptions
from jaxrisk.report.options.declaration import words
from jaxrisk.report.options.fitting import FitOptions
from jaxrisk.report.options.listing import ListingOptions, ReservingOptions
from jaxrisk.report.options.request import Request
from jaxrisk.report.options.ruin import RuinOptions
from jaxrisk.report.page import page
from jaxrisk.report.workbook import workbook


@with_option_groups
def report(
    *,
    ruin_options: RuinOptions,
    plan_options: PlanOptions,
    answer_options: AnswerOptions,
    full: Annotated[bool, option("", "Also print the back-test and the appendix.", "--full")] = False,
    html: Annotated[str | None, option("OUT", "Also write the report as one HTML page.")] = None,
    xlsx: Annotated[str | None, option("OUT", "Also write the report as a workbook.")] = None,
    as_json: AsJson = False,
    fit_options: FitOptions,
    listing: ListingOptions,
    reserving: ReservingOptions,
    reading: Reading,
) -> None:
    """Forecast the claims in FILE, project them through a plan, and give the capital with its checks."""
    outputs: dict[str, Any] = {"--html": (html, page), "--xlsx": (xlsx, workbook)}
    for name, (path, _) in outputs.items():
        check_output(name, path, reading.file, plan_options.plan, reserving.ultimates)
    if html is not None and html == xlsx:
        raise ValueError("--html and --xlsx name the same file")
    request = Request(ruin_options, plan_options, answer_options, fit_options, listing, reserving)
    typed = words(ruin_options.repeated(), plan_options, answer_options, fit_options.completed(), listing, reserving)
    warnings.filterwarnings("ignore", "The capital is 0")  # The report says so in its own words.
    options = dict(vars(reading))
    contents = assemble(options.pop("file"), options, request, command_line("report", *reading.arguments(), *typed))
    show(contents, as_json, full=full)
    for path, writer in outputs.values():
        if path is not None:
            try:
                write_atomically(path, writer(contents))
            except OSError as error:
                raise ValueError(f"cannot write {quoted(path, 200)}: {error.strerror}") from error
