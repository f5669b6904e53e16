"""The same money on more than one row: snapshots of a claim, a cumulative triangle, or duplicates."""

import re
from collections.abc import Sequence

import numpy as np

from jaxrisk.data.amounts.latest import steps
from jaxrisk.data.amounts.patterns import Keys, RowPatterns, count_of, keys_of
from jaxrisk.data.cells.vocabulary import DEVELOPMENT_WORDS, EMPTY_CELLS, PLACEHOLDER, name_words
from jaxrisk.data.errors import counted, quoted, rows_named, rows_option
from jaxrisk.data.layout.profiles import is_quantity, may_identify, names_claims


def double_counting(table: RowPatterns) -> str | None:
    """A warning with the options that end it, if some money seems to be on more than one row."""
    checks = (_repeated_claims, _triangle) if table.lists_claims else (_triangle, _repeated_claims)
    return next(filter(None, (check(table) for check in (*checks, _duplicates))), None) if table.rows.size > 2 else None


def _repeated_claims(table: RowPatterns) -> str | None:
    """A claim's rows have one date of loss, unlike a policy's, and amounts that are alike, unlike an event's."""
    heading, size, by_day = table.heading, table.rows.size, table.by_day
    named = [column for column in table.codes if names_claims(heading.names[column])]
    others = [column for column in reversed(table.codes) if column not in (table.layout.by, *table.times)]
    others = [column for column in others if not is_quantity(heading.names[column], heading.cells(column))]
    identified = False
    for column in named or others:
        texts, codes = table.texts[column], table.codes[column]
        is_identifier = not identified and may_identify(heading.names[column], heading.cells(column))
        identified |= is_identifier
        blank = [code for code in np.flatnonzero(np.bincount(codes) > 1) if _is_blank(texts[code])]
        claims = keys_of(np.where(np.isin(codes, blank), -1 - np.arange(size), codes))
        pairs = list(steps(claims, table.dates))
        if pairs[0].size < (1 if named or is_identifier else size / 5) or not claims.any():
            continue
        # A column that is no finer than its dates, such as a year's premium, has one date too.
        dates = [table.dates, *(table.codes[at] for at in table.times)]
        fine = [found for found in dates if named or (found.any() and (by_day or codes.max() > found.max()))]
        one_date = any(np.mean(np.equal(*found[pairs])) >= 0.8 for found in fine)
        if not (named or one_date or (by_day and 10 * codes.max() > size)):
            continue
        stage, order = _stage_of(table, claims)
        parts, keys = list[int](), claims
        if stage and count_of(claims, order) < 0.8 * size:  # as with a row for each cover at each valuation
            parts, keys = table.series(claims, order, [column, *stage])
        # Without a stage, the file's order says nothing: it may be sorted by amount.
        before, after = steps(keys, order if stage else np.random.default_rng(0).permutation(size))
        rises, alike = bool(stage) and _rises(table, before, after), _alike(table, before, after)
        if named:
            repeats = one_date or alike or (before.size > 0 and _holds_up(table, before, after))
        elif one_date:
            too_few_to_tell = before.size < min(0.7 * size, max(8, size / 20))
            repeats = (
                rises
                or (alike and bool(stage or is_identifier or not identified))
                or (is_identifier and too_few_to_tell)
            )
        else:
            repeats = rises and alike and table.lists_claims
        if repeats:
            return (
                f"{quoted(texts[codes[pairs[0][0]]])} of {heading.title(column)} is on "
                f"{rows_named(table.rows[claims == claims[pairs[0][0]]].tolist())}, and the file has "
                f"{_at_least(table, pairs[0].size, 'such repeat')}. All were added, which is right for separate "
                "payments. If they restate or duplicate a claim, "
                + _remedy(table, [column, *parts], stage, keys, order)
            )
    return None


def _is_blank(cell: str) -> bool:
    return cell.lower().strip("0-") in EMPTY_CELLS or bool(PLACEHOLDER.fullmatch(cell) and not cell[1:2].isdecimal())


def _stage_of(table: RowPatterns, claims: Keys) -> tuple[list[int], Keys]:
    """The column that best orders each claim's rows: one of dates, or of stages that follow one another."""
    found: list[tuple[float, list[int], Keys]] = [(0.3, [], np.zeros_like(claims))]
    for columns, order in [(table.dated_by, table.dates), *(([at], ranks) for at, ranks in table.stages.items())]:
        gaps = np.diff(order[list(steps(claims, order))], axis=0)
        is_stage = 2 * order.max() < order.size and np.sum(gaps == 1) > 0.8 * np.sum(gaps > 0)
        weight = len(columns) == 1 and (columns[0] in (*table.dated_by, *table.times) or 0.9 * is_stage)
        found.append((weight * np.mean(gaps > 0), columns, order))
    return max(found, key=lambda candidate: candidate[0])[1:]


def _holds_up(table: RowPatterns, before: Keys, after: Keys) -> bool:
    """Whether amounts seldom fall from one row to the next, like running totals."""
    return bool(np.mean(np.abs(table.amounts[after]) >= 0.95 * np.abs(table.amounts[before])) >= 0.8)


def _rises(table: RowPatterns, before: Keys, after: Keys) -> bool:
    """Whether amounts rise more often than chance allows."""
    changes = np.sign(table.amounts[after] - table.amounts[before])
    return bool(changes.sum() >= max(4, 0.6 * np.count_nonzero(changes)))


def _alike(table: RowPatterns, before: Keys, after: Keys) -> bool:
    """Whether few other amounts lie between those of each pair. For unrelated ones it is a third, give or take 0.24."""
    ordered, pairs = np.sort(table.amounts), np.sort(table.amounts[[before, after]], axis=0)
    between = np.searchsorted(ordered, pairs[1], "right") - np.searchsorted(ordered, pairs[0]) - 2
    return bool(before.size and between.mean() < (ordered.size - 2) * min(0.2, 1 / 3 - 0.55 / np.sqrt(before.size)))


def _triangle(table: RowPatterns) -> str | None:
    """Origin periods that pass through the same stages, the later ones through fewer, or with amounts that settle."""
    for column, ranks in table.stages.items() if table.layout.ordered_by is None else ():
        is_time = column in table.times
        roles = [(table.dated_by, table.dates, [column], ranks), ([column], ranks, table.dated_by, table.dates)]
        for origin, origins, stage, order in roles[: 1 + is_time]:
            cells = np.unique(keys_of(origins, order), return_index=True)[1]
            gaps = np.diff(order[cells][list(steps(origins[cells], order[cells]))], axis=0)
            if order.max() + 1 > 0.75 * cells.size or not gaps.size or np.mean(gaps == 1) < 0.9:
                continue
            lines, keys = table.series(origins, order, [column])
            before, after = steps(keys, order)
            if before.size < max(1, order.size / 4) or np.mean(order[after] - order[before] == 1) < 0.8:
                continue
            shorter = -np.diff(np.bincount(origins[cells]))
            staircase = np.count_nonzero(shorter) > 1 and set(shorter) <= {0, shorter.max()} and shorter[-1] > 0
            # Classes that are numbered by size grow too, but do not level off.
            by_stage = [np.bincount(order[after], np.abs(table.amounts[rows])) for rows in (before, after)]
            growth = by_stage[1][by_stage[0] > 0] / by_stage[0][by_stage[0] > 0]
            settles = growth.size > 2 and growth[-1] < min(1.3, growth[0]) and growth.argmax() <= growth.size / 3
            in_months = all(int(re.findall(r"\d+", text)[0]) in range(0, 600, 12) for text in table.texts[column])
            shaped = is_time or in_months or (shorter.min(initial=0) >= 0 and (settles or shorter.any()))
            grows = before.size > 2 and shaped and _holds_up(table, before, after)
            if staircase or grows or name_words(table.heading.names[stage[0]]) & DEVELOPMENT_WORDS:
                return (
                    f"Rows were added across {table.heading.titles(stage)}, as in a development triangle. That is "
                    "right for amounts paid in each stage. Use --develop to develop it. If the amounts are "
                    "cumulative, "
                    + _remedy(table, [*origin, *lines], stage, keys, order, date=origin * (origin != table.dated_by))
                )
    return None


def _duplicates(table: RowPatterns) -> str | None:
    """Standard amounts recur on other dates too. One that recurs only on its own date is seldom chance."""
    amounts, size = keys_of(table.amounts), table.rows.size
    columns = [at for at in table.codes if name_words(table.heading.names[at]) - {"unnamed", "index", "row"}]
    pairs = keys_of(amounts, table.dates)
    rows = keys_of(pairs, *(table.codes[at] for at in columns))
    counts, on_date = np.bincount(amounts), np.bincount(table.dates)
    own = (np.bincount(pairs)[pairs] == counts[amounts]) & (counts[amounts] > 1) & (table.amounts != 0)
    chance = np.sum((np.sum(on_date * (on_date - 1)) / (size * (size - 1))) ** (counts[counts > 1] - 1))
    unlikely = np.unique(amounts[own]).size > 2 * chance + 2 * np.sqrt(chance)
    # Adjusted for inflation, standard amounts are a year's own too, but they come in threes and fours as well.
    unlikely &= size < 20 * on_date.size or 2 * np.sum(own & (counts[amounts] == 2)) >= 1.7 * own.sum()
    all_twice = rows.max() >= 3 and not (np.bincount(rows) % 2).any()
    copies, similar = (np.array(steps(keys, keys)) for keys in (rows, pairs))
    copies, similar = (found[:, own[found[1]] | all_twice] for found in (copies, similar))
    matters = np.abs(table.amounts[copies[1]]).sum() > (1e-3 if columns else 1e-2) * np.abs(table.amounts).sum()
    if (unlikely or all_twice) and matters:
        what, same = "an earlier one exactly", columns
    elif unlikely and similar[1].size >= max(3, 0.02 * size):
        what, same, copies = "the date and amount of an earlier one", [], similar
    else:
        return None
    remedy = rows_option("--skip-rows", np.sort(table.rows[copies[1]]).tolist())
    if " " not in remedy or not table.is_whole:
        remedy = f"--latest-per {table.heading.argument(*table.dated_by, *table.layout.amounts, *same)}"
    return (
        f"{_at_least(table, copies[1].size, 'row')} repeat{'s' * (copies[1].size == 1)} {what}, and all were added: "
        f"{rows_named(np.unique(table.rows[copies]).tolist())}. If they are duplicates, and so the same claims "
        f"twice, give {remedy}."
    )


def _at_least(table: RowPatterns, count: int, noun: str) -> str:
    return f"{counted(count, noun)}{'' if table.is_whole else ' or more'}"


def _remedy(
    table: RowPatterns, per: list[int], stage: list[int], keys: Keys, order: Keys, date: Sequence[int] = ()
) -> str:
    total, earlier = table.amounts.sum(), table.amounts[steps(keys, order)[0]].sum()
    effect = f"the sum is {earlier / (total - earlier):.1%} too high" if 0 < earlier < total else "the sum is wrong"
    flags = {"--date": date, "--latest-per": per, "--ordered-by": stage[:1]}
    options = " ".join(f"{flag} {table.heading.argument(*columns)}" for flag, columns in flags.items() if columns)
    return f"{effect}: give {options}."
