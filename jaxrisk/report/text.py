"""Numbers and users' text as a reader sees them."""

import itertools
import math
from collections.abc import Callable, Sequence

from jaxrisk.core.display import Number

DIGITS = 4
# For figures that count estimation error, which are good to about 1%.
ROUGH = 3
MULTIPLES = ((1e12, "trillion"), (1e9, "billion"), (1e6, "million"))
MISSING = "n/a"
# An elasticity below this cannot be told from the rounding of one that is exactly zero.
NEGLIGIBLE = 1e-6


def plain(text: str) -> str:
    """Escape what a terminal would act on: control characters, line breaks and changes of direction."""
    return "".join(char if char.isprintable() else char.encode("unicode_escape").decode() for char in text)


def number(value: float, digits: int = DIGITS) -> Number:
    """So many significant digits, with thousands marks: 41,630,000,000, 0.2200 or 1.250e-08."""
    if not math.isfinite(value):
        return Number(MISSING if math.isnan(value) else "infinite" if value > 0 else "-infinite", value)
    scientific = f"{value:.{digits - 1}e}"
    exponent = int(scientific.partition("e")[2])
    if value == 0 or not -5 < exponent < 15:
        return Number(scientific, value, "0.00E+00") if value else Number("0", 0, "0")
    return fixed(float(scientific), max(0, digits - 1 - exponent), value)


def fixed(shown: float, decimals: int, value: float | None = None) -> Number:
    """So many decimal places. `value` is the number before any rounding."""
    words = f"{round(shown, decimals) + 0.0:,.{decimals}f}" if math.isfinite(shown) else number(shown)
    return Number(words, shown if value is None else value, ("#,##0." + "0" * decimals).rstrip("."))


def in_words(value: float, digits: int = DIGITS) -> str:
    """An amount in a sentence: 41.63 billion."""
    rounded = float(f"{value:.{digits - 1}e}")
    for size, word in MULTIPLES:
        if size <= abs(rounded) < 1e15:
            return f"{number(rounded / size, digits)} {word}"
    return number(value, digits)


def exact(value: float) -> Number:
    """A number that the user gave, or could give, with all its digits."""
    return Number(f"{value:,.15g}", value, "#,##0" if value % 1 == 0 else "General")


def percent(fraction: float, digits: int = 6, *, sign: bool = False) -> Number:
    if not math.isfinite(fraction):
        return number(fraction)
    words = f"{float(f'{100 * fraction:.{digits}g}'):{'+' * (sign and fraction != 0)},.12g}"
    return Number(f"{words}%", fraction, ("0." + "0" * len(words.partition(".")[2])).rstrip(".") + "%")


def share(fraction: float, *, sign: bool = False) -> Number:
    """A percentage with one decimal place, so that a column of them lines up."""
    if not math.isfinite(fraction):
        return Number(MISSING)
    return Number(f"{round(fraction, 3) + 0.0:{'+' * sign}.1%}", fraction, "0.0%")


def probability(value: float) -> str:
    """A ruin probability, which is never 0 though it may underflow."""
    return Number("< 1e-300", value) if value < 1e-300 else exact(1) if value == 1 else number(value)


def span(lower: float, upper: float, show: Callable[[float, int], str] = number) -> str:
    if math.isnan(lower) or math.isnan(upper):
        return MISSING
    return f"{show(float(lower), 3)} to {'infinity' if upper == math.inf else show(float(upper), 3)}"


def capitalised(words: str) -> str:
    return words[:1].upper() + words[1:]


def periods(count: float, period: str | None) -> str:
    return f"{exact(count)} {period or 'period'}{'' if count == 1 else 's'}"


def signed(elasticity: float) -> str:
    if not math.isfinite(elasticity):
        return MISSING
    shown = number(0.0 if abs(elasticity) < NEGLIGIBLE else elasticity, 3)
    return Number("+" * (shown.value > 0) + shown, shown.value, shown.style)


def labels(names: Sequence[str], width: int) -> dict[str, str]:
    """Long names lose their end, or else a beginning that they share. They stay whole rather than become alike."""
    words = zip(*(name.split(" ")[:-1] for name in names if len(name) > width), strict=False)
    shared = sum(len(same[0]) + 1 for same in itertools.takewhile(lambda column: len(set(column)) == 1, words))
    for start in (0, shared):
        short = {name: name if len(name) <= width else _cut("…" * bool(start) + name[start:], width) for name in names}
        if len(set(short.values())) == len(names):
            return short
    return {name: name for name in names}


def _cut(name: str, width: int) -> str:
    return name if len(name) <= width else f"{name[: width - 1]}…"
