"""What the growth of a triangle's amounts from stage to stage says of it."""

import numpy as np
from numpy.typing import NDArray

from jaxrisk.data.cells.vocabulary import CUMULATIVE_STEMS, INCREMENTAL_STEMS, fold
from jaxrisk.data.errors import ClaimsFileError
from jaxrisk.data.notes import Notes
from jaxrisk.data.options import Options

Floats = NDArray[np.float64]


def looks_cumulative(grid: Floats) -> bool | None:
    """Cumulative amounts seldom fall, or else settle, as incurred ones do. Increments do neither. None is a doubt."""
    with np.errstate(all="ignore"):
        ratios = np.where(grid[:, :-1] == 0, np.nan, grid[:, 1:] / grid[:, :-1])
    ratios = ratios[:, ~np.isnan(ratios).all(axis=0)]
    if not ratios.size:
        return None
    counts = np.sum(~np.isnan(ratios), axis=0)
    holds = np.mean(np.sum(ratios >= 0.8, axis=0) / counts)
    falls = np.mean(np.sum(ratios < 0.97, axis=0) / counts)
    settles = np.mean((np.sum(np.abs(ratios - 1) < 0.12, axis=0) / counts)[counts.size // 2 :])
    if falls < 0.8 and (settles >= 0.7 or (holds >= 0.85 and falls < 0.2) or (holds >= 0.75 and settles >= 0.5)):
        return True
    # A few stages of incurred amounts can fall steeply too, but seldom this far.
    late = (grid / np.fmax.accumulate(np.abs(grid) + 1e-300, axis=1))[:, -1]
    dies_away = counts.size > 5 or (late < 0.4).any()
    return False if dies_away and (falls >= 0.9 or (holds <= 0.75 and settles <= 0.4)) else None


def is_cumulative(grid: Floats, wording: str, options: Options, notes: Notes) -> bool:
    """Told by the amounts, and where they leave a doubt by the ``wording`` of the titles."""
    if options.cells:
        return options.cells == "cumulative"
    shown, text = looks_cumulative(grid), fold(wording)
    named = False if INCREMENTAL_STEMS.search(text) else True if CUMULATIVE_STEMS.search(text) else None
    if shown is None and named is None:
        raise ClaimsFileError(
            "The triangle's amounts neither hold up from stage to stage nor die away. If each is the total so far, "
            "give --cells cumulative. If each is that of its stage alone, give --cells incremental."
        )
    # A few stages of a long tail rise whichever they are.
    cumulative = bool(named if shown is None or (named is not None and grid.shape[1] < 6) else shown)
    taken, other = ("cumulative", "incremental") if cumulative else ("incremental", "cumulative")
    if {named, shown} == {True, False}:
        notes.warn(
            f"The triangle was taken as {taken}, though its title and amounts disagree. If not, give --cells {other}."
        )
    notes.default(f"The triangle is taken as {taken}, not {other} (--cells).")
    return cumulative


def levels_off(grid: Floats) -> bool:
    """Whether the rows rise at first and then hardly change, as cumulative claims do."""
    with np.errstate(all="ignore"):
        growth = np.abs(np.log(grid[:, 1:] / grid[:, :-1]))
    early, late = (part[np.isfinite(part)] for part in (growth[:, :1], growth[:, grid.shape[1] // 2 :]))
    return bool(
        early.size
        and late.size
        and np.median(early) > 3 * np.median(late)
        and not (grid[:, 1:] < 0.95 * grid[:, :-1]).any()
    )


def derives(grid: Floats, source: Floats) -> bool:
    """Whether a triangle holds the sums, the increments or the factors of another."""
    sums = np.cumsum(source, axis=1)
    with np.errstate(all="ignore"):
        forms = [sums, np.diff(source, axis=1, prepend=0), *(form[:, 1:] / form[:, :-1] for form in (source, sums))]
    for form, margin in zip(forms, (0, 0, 0.006, 0.006), strict=True):
        common = np.s_[: min(len(form), len(grid)), : min(form.shape[1], grid.shape[1])]
        both = np.isfinite(form[common] + grid[common])
        if both.sum() >= 3 and np.allclose(form[common][both], grid[common][both], rtol=2e-3, atol=margin):
            return True
    return False
