"""The list of commands."""

from importlib import metadata
from typing import Annotated

import typer

from jaxrisk.cli.commands.backtest import backtest
from jaxrisk.cli.commands.device import device
from jaxrisk.cli.commands.fit import fit
from jaxrisk.cli.commands.report import report
from jaxrisk.cli.commands.ruin import ruin
from jaxrisk.cli.commands.totals import totals
from jaxrisk.cli.options.reading import Commands

app = typer.Typer(
    cls=Commands, no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False, rich_markup_mode=None
)


def _print_version(asked: bool) -> None:
    if asked:
        print(f"jaxrisk {metadata.version('jaxrisk')}")
        raise typer.Exit


@app.callback()
def program(
    version: Annotated[bool, typer.Option("--version", help="Print the version.", callback=_print_version)] = False,
) -> None:
    """From a claims file to ruin probabilities, capital and their sensitivities."""


for command in (report, totals, fit, ruin, backtest, device):
    app.command()(command)
