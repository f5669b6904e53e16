"""Reading a triangle that has a row for each origin and stage."""

from dataclasses import replace
from itertools import permutations
from typing import NamedTuple

import numpy as np

from jaxrisk.data.amounts.screening import refuse_unreadable_amounts
from jaxrisk.data.cells.amounts import Kind, is_number
from jaxrisk.data.cells.vocabulary import DEVELOPMENT_WORDS, Label, is_premium, label_of, name_words
from jaxrisk.data.errors import ClaimsFileError, rows_named
from jaxrisk.data.layout.columns import find_layout
from jaxrisk.data.layout.heading import Heading, find_heading, padded
from jaxrisk.data.notes import Notes
from jaxrisk.data.options import Options
from jaxrisk.data.rows.entries import Entries, Mask
from jaxrisk.data.table import Row, Table
from jaxrisk.data.triangle import Triangle
from jaxrisk.data.triangles.assembly import assemble, grid_of
from jaxrisk.data.triangles.axes import Axis, axis_of, meanings_of
from jaxrisk.data.triangles.growth import is_cumulative
from jaxrisk.data.triangles.shapes import shape_of


class LongTable(NamedTuple):
    table: Table
    heading: Heading
    origin: int
    stage: int
    is_single: bool  # no two rows have the same origin and stage

    @property
    def option(self) -> str:
        return f"--date {self.heading.argument(self.origin)} --develop {self.heading.argument(self.stage)}"

    def read(self, options: Options, notes: Notes) -> tuple[dict[str, Triangle], str]:
        """The triangle of each line, or the only one, and a name for the amounts."""
        entries = self._entries(options, notes)
        live = self._cells(entries, notes)
        (texts, codes), start = entries.texts(self.stage), options.fiscal_start
        origins = _axis([entries.dates[code] for code in entries.date_codes[live]], start)
        stages = _axis([texts[code].strip() for code in codes[live]], start)
        values = entries.amounts.values(live, options.decimal, notes)[live]
        if not (origins and stages and (shape := shape_of(origins, stages, values != 0, start))):
            raise ClaimsFileError(
                f"The rows make no triangle: {self.heading.titles([self.origin, self.stage])} must be origins and "
                "stages in even steps, on more than one diagonal and with no amount before its origin. Check "
                "--date and --develop."
            )
        grid, counts = grid_of(shape, values), grid_of(shape, np.ones(values.size))
        cumulative = is_cumulative(grid, entries.layout.amount_name, options, notes)
        if options.by is None and np.nanmax(counts) > 1:
            notes.warn(
                f"Up to {np.nanmax(counts):,.0f} rows have the same origin and stage of the triangle, and were added. "
                "If they are separate lines or measures, choose one with --where."
                + " Some lack later stages, so the sums are too low."
                * bool(cumulative and (np.diff(counts) < 0).any())
            )
        exposure = entries.exposure.values(live, options.decimal, notes)[live] if entries.exposure else None
        triangles = {}
        for code in np.unique(entries.line_codes[live]):
            own, premium = entries.line_codes[live] == code, None
            cells = grid_of(shape, values, own)
            cells = np.where(np.isnan(cells).all(axis=1, keepdims=True), 0 * grid, cells)
            if exposure is not None:  # It is repeated on every stage, or given on one.
                shared = grid_of(shape, exposure, own)
                shared /= grid_of(shape, np.ones(own.size), own) if options.exposure_per == "period" else 1
                premium = np.nan_to_num(np.fmax.reduce(shared, axis=1))
            name = entries.line_names[code] if options.by is not None else ""
            triangles[name] = assemble(shape, cells, cumulative, premium, options, notes)
        unit = entries.amounts.unit(live)
        return triangles, entries.layout.amount_name + f" ({unit})" * bool(unit)

    def _entries(self, options: Options, notes: Notes) -> Entries:
        heading, exposure = self.heading, options.exposure
        notes.default(
            f"The table is a triangle, with origins in {heading.title(self.origin)} (--date) and stages in "
            f"{heading.title(self.stage)} (--develop)."
        )
        premiums = [at for at, name in enumerate(heading.names) if is_premium(name)]
        amount = None if options.amount is None else heading.find(options.amount, "--amount")
        if exposure is None and len(premiums) == 1 and amount not in premiums:
            exposure = premiums[0] + 1
            notes.default(
                f"The triangle's premium is {heading.title(premiums[0])}. It is not the exposure unless it is named "
                "(--exposure)."
            )
        columns = replace(options, date=(self.origin + 1,), ordered_by=self.stage + 1, exposure=exposure)
        try:
            return Entries(find_layout(self.table, columns, notes), columns, notes)
        except ClaimsFileError as error:
            raise ClaimsFileError(f"The table is a triangle, with a row for each origin and stage. {error}") from error

    def _cells(self, entries: Entries, notes: Notes) -> Mask:
        """The entries that are cells of the triangle, and not totals, notes or the future."""
        texts, codes = entries.texts(self.stage)
        is_total = np.array([label >= Label.BARE for label, _ in entries.labels])[entries.label_codes]
        is_total |= np.array([bool(label_of(text, True)) for text in texts])[codes]
        has_origin = np.array([bool(meanings_of(text)) for text in entries.dates])[entries.date_codes]
        is_number = entries.amounts.kinds <= Kind.DASH
        live = np.ones(len(entries), bool)
        for rows, reason in (
            (~entries.selected, "does not match --where"),
            (is_total, "total of other rows"),
            (entries.amounts.kinds == Kind.EMPTY, "no amount"),
            (~has_origin & ~is_number, "text, not a claim"),
        ):
            entries.leave_out(live & rows, reason)
            live &= ~rows
        refuse_unreadable_amounts(entries, live)
        if (odd := live & ~(has_origin & np.array([bool(meanings_of(text.strip())) for text in texts])[codes])).any():
            notes.warn(f"Left out of the triangle, with no origin or no stage: {rows_named(entries.rows_of(odd))}.")
            entries.leave_out(odd, "outside the triangle")
        return live & ~odd


def long_table(table: Table, rows: dict[int, Row], options: Options) -> LongTable | None:
    """The columns of origins and stages, if the ``rows`` make a triangle."""
    if len(rows) < 6 or (options.date is not None and len(options.date) != 1):
        return None
    heading = find_heading(table, options)
    body = [padded(row, len(heading.names)) for number, row in rows.items() if number >= heading.first_row]
    columns = list(zip(*body, strict=True))
    amount = None if options.amount is None else heading.matches(options.amount)
    axes = {at: axis for at, cells in enumerate(columns) if (axis := _axis(cells, options.fiscal_start))}
    if len(axes) < 2:
        return None
    others = amount or [at for at, name in enumerate(heading.names) if at not in axes and not is_premium(name)]
    filled = np.array([any(_is_amount(row[at]) for at in others) for row in body])
    wanted_origin = heading.find_all(options.date, "--date") if options.date else axes
    wanted_stage = [heading.find(options.develop, "--develop")] if options.develop else axes
    found = []
    for origin, stage in permutations(axes, 2):
        if origin not in wanted_origin or stage not in wanted_stage:
            continue
        cells = (axes[origin].positions >= 0) & (axes[stage].positions >= 0)
        pair = [axes[at]._replace(positions=axes[at].positions[cells]) for at in (origin, stage)]
        shape = shape_of(pair[0], pair[1], filled[cells], options.fiscal_start)
        counts = np.unique(pair[0].positions * 10_000 + pair[1].positions, return_counts=True)[1]
        # Single claims crowd into the early stages, while each line or company has one row a cell.
        is_listing = bool(pair[1].earliest) and counts.max() > 5 * counts.min()
        if shape and not is_listing and (shape.is_clear or options.wants_triangle):
            named = [bool(name_words(heading.names[at]) & DEVELOPMENT_WORDS) for at in (origin, stage)]
            doubts = (not shape.is_clear, named[0], not pair[0].earliest, -counts.size, not named[1])
            found.append((doubts, origin, stage, bool(counts.max() == 1)))
    return LongTable(table, heading, *min(found)[1:]) if found else None


def _axis(cells: list[str] | tuple[str, ...], fiscal_start: int | None) -> Axis | None:
    """A column whose labels recur, with the position -1 for the few cells that are no labels."""
    distinct = list(dict.fromkeys(cells))
    if len(distinct) > min(0.8 * len(cells), 1000) or not any(meanings_of(cell) for cell in distinct[:3]):
        return None
    labels = [cell for cell in distinct if meanings_of(cell)]
    if len(labels) < len(distinct) - max(5, len(labels)) or not (axis := axis_of(labels, fiscal_start)):
        return None
    position = dict(zip(labels, axis.positions, strict=True))
    return axis._replace(positions=np.array([position.get(cell, -1) for cell in cells]))


def _is_amount(cell: str) -> bool:
    return bool(cell.strip("0.,")) and is_number(cell)
