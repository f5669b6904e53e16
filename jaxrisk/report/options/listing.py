"""The options for single claims and for triangles, which `report` and `fit` share."""

import dataclasses
import itertools
import math
import os
from typing import Annotated, Any

import numpy as np

from jaxrisk.core.parameters import NON_NEGATIVE, POSITIVE
from jaxrisk.data import read_claims
from jaxrisk.report import text
from jaxrisk.report.options.declaration import Given, Option, flag, given
from jaxrisk.report.options.values import amount, choice, each

_TAIL_FROM = "With --per-claim: where the Pareto tail begins. Default: it holds n^(2/3) of n claims."
_METHODS = ("chain_ladder", "cape_cod")
_ULTIMATES = "With a triangle: your own ultimates, oldest first, in a file or as 900,950,1020."


@dataclasses.dataclass(frozen=True)
class ListingOptions:
    per_claim: Annotated[bool, Option("", "Model the number and size of single claims, and not only totals.")] = False
    tail_from: Annotated[Given, Option("AMOUNT", _TAIL_FROM)] = None
    truncation: Annotated[Given, Option("AMOUNT", "With --per-claim: smaller claims were not recorded.")] = None
    policy_limit: Annotated[Given, Option("AMOUNT", "With --per-claim: claims are capped at this.")] = None

    def arguments(self) -> dict[str, Any] | None:
        """Those of `fit_listing`, or None if single claims are not asked for."""
        if not self.per_claim:
            if needless := given(self):
                raise ValueError(f"{flag(min(needless))} needs --per-claim")
            return None
        truncation = amount("--truncation", self.truncation, NON_NEGATIVE) or 0.0
        tail_from = amount("--tail-from", self.tail_from, POSITIVE)
        limit = amount("--policy-limit", self.policy_limit, POSITIVE) or math.inf
        bounds = {"--truncation": truncation, "--tail-from": tail_from, "--policy-limit": limit}
        rising = [(option, value) for option, value in bounds.items() if value is not None]
        for (low, lower), (high, upper) in itertools.pairwise(rising):
            # A tail from the truncation is a Pareto law with no body.
            if lower > upper or (lower == upper and high == "--policy-limit"):
                raise ValueError(f"{low} must lie below {high}, but {text.exact(lower)} >= {text.exact(upper)}")
        return {"tail_from": tail_from, "truncation": truncation, "limit": limit}


@dataclasses.dataclass(frozen=True)
class ReservingOptions:
    tail_factor: Annotated[Given, Option("FACTOR", "With a triangle: growth after its last stage. Default: 1.")] = None
    reserving: Annotated[
        Given, Option("METHOD", "With a triangle: chain_ladder, the default, or cape_cod, which needs premium.")
    ] = None
    ultimates: Annotated[Given, Option("FILE|AMOUNTS", _ULTIMATES)] = None

    def arguments(self) -> dict[str, Any]:
        """Those of `develop` that were given."""
        found = {
            "tail": amount("--tail-factor", self.tail_factor, POSITIVE),
            "method": choice("--reserving", self.reserving, _METHODS),
            "ultimates": None if self.ultimates is None else _ultimates(self.ultimates),
        }
        return {name: value for name, value in found.items() if value is not None}


def _ultimates(typed: Any) -> np.ndarray:
    if isinstance(typed, os.PathLike) or (isinstance(typed, str) and (os.path.exists(typed) or "," not in typed)):
        return read_claims(typed).totals
    values = typed.split(",") if isinstance(typed, str) else each(typed)
    return np.array([amount("each of --ultimates", value, NON_NEGATIVE) for value in values])
