"""The rows in which a triangle is looked for."""

from itertools import islice

import numpy as np

from jaxrisk.data.layout.heading import find_heading
from jaxrisk.data.options import Options
from jaxrisk.data.rows.filters import comparable
from jaxrisk.data.table import SAMPLE_ROWS, Row, Table

_MOST_ROWS = 100_000


def candidate_rows(table: Table, options: Options) -> dict[int, Row]:
    """By number, those that are neither blank nor left out. A large table has none unless a triangle is asked for."""
    if options.triangle == 0 or (len(table.sample) == SAMPLE_ROWS and not options.wants_triangle):
        return {}
    rows = table.sample
    if len(rows) == SAMPLE_ROWS:
        rows = [[cell.strip() for cell in row] for row in islice(table.rows(), _MOST_ROWS)]
    skipped = options.skip_rows.holds(np.arange(1, len(rows) + 1))
    kept = {number: row for number, row in enumerate(rows, 1) if any(row) and not skipped[number - 1]}
    for column, equal in dict.fromkeys((test.column, test.equal) for test in options.where):
        heading = find_heading(table, options)
        at = heading.find(column, "--where")
        values = {comparable(test.value) for test in options.where if (test.column, test.equal) == (column, equal)}
        kept = {
            number: row
            for number, row in kept.items()
            if number <= heading.row or (comparable("".join(row[at : at + 1])) in values) == equal
        }
    return kept
