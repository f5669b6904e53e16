"""The options for the plan, and the flags for reinsurance and interest."""

import dataclasses
import itertools
import math
import os
import re
from typing import Annotated, Any, NamedTuple

from jaxrisk.core.parameters import NON_NEGATIVE, POSITIVE, Domain
from jaxrisk.data.errors import quoted
from jaxrisk.planning.plan import Plan
from jaxrisk.planning.plan_file import read_terms
from jaxrisk.report import text
from jaxrisk.report.options.declaration import Given, Option, Several
from jaxrisk.report.options.values import amount, each, rate

DEFAULT_LOADING = 0.3
_LAYER = re.compile(r"(\S+?)\s*xs\s*(\S+)", re.IGNORECASE)
_TOUCHING = 1e-12  # Relative. It lets 0.1 xs 0.2 meet a retention of 0.3.


class Layer(NamedTuple):
    retention: float
    limit: float

    @property
    def top(self) -> float:
        return self.retention + self.limit

    def __str__(self) -> str:
        return f"{text.exact(self.limit) if self.limit < math.inf else 'unlimited'} xs {text.exact(self.retention)}"


class CoverFlags(NamedTuple):
    """The layers from the lowest up, the share ceded of what they leave, and the loading if it was given."""

    layers: tuple[Layer, ...]
    share: float
    given_loading: float | None

    @property
    def loading(self) -> float:
        return DEFAULT_LOADING if self.given_loading is None else self.given_loading

    @property
    def has_cover(self) -> bool:
        return bool(self.layers or self.share)

    @property
    def joined(self) -> list[Layer]:
        """Layers that touch are one layer."""
        result = list(self.layers[:1])
        for layer in self.layers[1:]:
            if math.isclose(layer.retention, result[-1].top, rel_tol=_TOUCHING):
                result[-1] = result[-1]._replace(limit=result[-1].limit + layer.limit)
            else:
                result.append(layer)
        return result


@dataclasses.dataclass(frozen=True)
class PlanOptions:
    plan: Annotated[Given, Option("FILE", "Premium, reinsurance and other terms, in TOML. A flag overrides.")] = None
    layer: Annotated[Several, Option("LAYER", 'Cover on each claim, such as "40 xs 10". Repeatable.')] = None
    quota_share: Annotated[Given, Option("RATE", "The share of each claim that is ceded, after any layer.")] = None
    reinsurance_loading: Annotated[
        Given, Option("RATE", "The price of --layer and --quota-share above their expected loss.")
    ] = None
    interest: Annotated[Given, Option("RATE", "What the surplus earns a year, such as 2%.")] = None

    def terms(self) -> dict[str, Any]:
        """The arguments of `Plan` that the plan gives, if there is one."""
        plan: Any = self.plan
        if isinstance(plan, Plan):
            return {field.name: getattr(plan, field.name) for field in dataclasses.fields(plan)}
        if plan is not None and not isinstance(plan, str | os.PathLike):
            raise TypeError(f"plan must be a Plan or the path of a plan file, but is {plan!r:.60}")
        return {} if plan is None else read_terms(plan)

    def cover(self) -> CoverFlags | None:
        return _cover_flags(self.layer, self.quota_share, self.reinsurance_loading)

    def yearly_interest(self) -> float | None:
        hint = "It is a yearly rate above claims inflation: 2% is 2% or 0.02. A negative rate is not built."
        return rate("--interest", self.interest, Domain(0, 1, True), hint)


def _cover_flags(layers: Several, share: Given, loading: Given) -> CoverFlags | None:
    """None if no option was given."""
    hint = "It is the share that is ceded: to keep three quarters, give 25% or 0.25."
    terms = CoverFlags(
        tuple(sorted(_layer(str(typed)) for typed in each(layers))),
        rate("--quota-share", share, Domain(0, 1), hint) or 0.0,
        rate("--reinsurance-loading", loading, NON_NEGATIVE, "A price of 1.3 times the expected loss is 30% or 0.3."),
    )
    for lower, upper in itertools.pairwise(terms.layers):
        if lower.top > upper.retention * (1 + _TOUCHING):
            raise ValueError(f"--layer {lower} and --layer {upper} overlap, so both would pay the same part of a claim")
    if terms.joined[:1] == [Layer(0.0, math.inf)]:
        raise ValueError("--layer cedes the whole of every claim, and leaves no risk: give a retention above 0")
    return terms if terms.has_cover or terms.given_loading is not None else None


def _layer(typed: str) -> Layer:
    if not (found := _LAYER.fullmatch(typed.strip())):
        raise ValueError(
            f'--layer must be "LIMIT xs RETENTION" in quotes, such as "40 xs 10" or "unlimited xs 2.5e6", but is '
            f"{quoted(typed)}"
        )
    unlimited = found[1].lower() in ("unlimited", "inf")
    limit = math.inf if unlimited else amount("the limit of --layer", found[1], POSITIVE)
    return Layer(amount("the retention of --layer", found[2], NON_NEGATIVE), limit)
