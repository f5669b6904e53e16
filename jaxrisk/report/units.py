"""The unit of money, and the symbols and units of parameters."""

import dataclasses
import math
from collections.abc import Iterable

from jaxrisk.core.display import Number
from jaxrisk.report import text

_SYMBOLS = {"lam": "λ", "delta": "δ", "gamma": "γ", "theta": "θ", "alpha": "α", "beta": "β", "sigma": "σ", "xi": "ξ"}
_GIG = {"lam": "none", "delta": "√money", "gamma": "1/√money"}
_UNITS = {
    "Gamma": {"shape": "none", "rate": "1/money"},
    "InverseGaussian": _GIG,
    "GIG": _GIG,
    "Brownian": {"sigma": "money"},
    "NIG": {"alpha": "1/money", "beta": "1/money", "delta": "money"},
    "VarianceGamma": {"C": "none", "G": "1/money", "M": "1/money"},
}


def symbol(name: str) -> str:
    """A parameter's name, or its path, as it is printed: `lam` is λ."""
    *path, field = name.split(".")
    return " ".join([*path, _SYMBOLS.get(field, field)])


def parameter_unit(owner: object, name: str, period: str | None, money: str | None = None) -> str:
    """The unit of a parameter, with one period as the unit of time. It is empty for a family not listed here."""
    each = f"a {period or 'period'}"
    common = {"theta": "none", "premium": f"money {each}", "trend": f"rate {each}", "interest": f"rate {each}"}
    unit = (_UNITS.get(type(owner).__name__, {}) | common).get(name, "")
    return unit if money is None else unit.replace("money", money if money.isalpha() else f"({money})")


@dataclasses.dataclass(frozen=True)
class Scale:
    """Amounts in a table, in the multiple that keeps them short. Each keeps its value in the file's own unit."""

    size: float
    note: str

    def exact(self, amount: float) -> Number:
        return Number(text.exact(amount / self.size), amount, text.exact(amount).style)

    def change(self, amount: float, beside: float) -> Number:
        """With its sign, and to as many decimal places as a rough figure for `beside` has."""
        shown = text.fixed(amount / self.size, len(self(beside, text.ROUGH).partition(".")[2]))
        return Number("+" * bool(amount > 0) + shown, amount, self(beside, text.ROUGH).style)

    def __call__(self, amount: float, digits: int = text.DIGITS) -> Number:
        return Number(text.number(amount / self.size, digits), amount, text.number(amount, digits).style)


@dataclasses.dataclass(frozen=True)
class Money:
    """One of the file's amounts is `scale` of the `unit`. Where that is not given, the `column` stands for it."""

    column: str | None = None
    unit: str | None = None
    scale: float = 1.0

    def __call__(self, amount: float, digits: int = text.ROUGH) -> str:
        """An amount in a sentence."""
        return "unknown" if math.isnan(amount) else text.in_words(amount * self.scale, digits)

    def with_unit(self, amount: float, digits: int = text.ROUGH) -> Number:
        words = self(amount, digits) + (f" {self._name}" if self._name and math.isfinite(amount) else "")
        return Number(words, amount, text.number(amount, digits).style)

    @property
    def whole(self) -> str:
        """The unit of amounts that have been multiplied by the scale."""
        return self.own if self.scale == 1 else self._name

    @property
    def own(self) -> str:
        """The unit of the file's own amounts, in which the options, the JSON and the workbook have them."""
        if self.scale == 1:
            return self.unit or self.column or "money"
        return f"{text.exact(self.scale)} {self._name}"

    def table(self, amounts: Iterable[float]) -> Scale:
        sizes = sorted(abs(amount) * self.scale for amount in amounts if 0 < abs(amount) < math.inf)
        typical = sizes[len(sizes) // 2] if sizes else 0.0
        size, word = next(((size, word) for size, word in text.MULTIPLES if size <= typical < 1e15), (1.0, ""))
        parts = [f"{word}s"] * bool(word) + [self._name.removeprefix("in ")] * bool(self._name)
        return Scale(size / self.scale, f"In {' of '.join(parts)}" if parts else "")

    @property
    def _name(self) -> str:
        if self.unit or self.scale != 1:
            return self.unit or "currency units"
        return f'in the unit of "{self.column}"' if self.column else ""
