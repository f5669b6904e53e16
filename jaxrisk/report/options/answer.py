"""The options that only the report's answer has."""

import dataclasses
import numbers
from typing import Annotated, Any

from jaxrisk.core.parameters import Domain
from jaxrisk.report.options.declaration import Given, Option
from jaxrisk.report.options.values import rate

RESERVE_CORRELATION = 0.5
_FEWEST_PATHS = 1024
_UNIT_INTERVAL = Domain(0, 1, True, True)
_PERSISTENCE = "How far a period's level carries into the next, from 0 to 1. Default: fit; 0 with --per-claim."


@dataclasses.dataclass(frozen=True)
class AnswerOptions:
    persistence: Annotated[Given, Option("RHO|fit", _PERSISTENCE)] = None
    reserve_correlation: Annotated[
        Given, Option("RATE", f"Between reserves and next year's claims. Default: {RESERVE_CORRELATION}.")
    ] = None
    paths: Annotated[int | None, Option("N", "The paths of the projection. More give smaller errors.")] = None
    by: Annotated[Given, Option("COLUMN", "Share the capital among the lines that this column names.")] = None

    def carried(self, *, per_claim: bool) -> float | str | None:
        """The persistence, as `predictive` takes it. None is the default."""
        if self.persistence is None:
            return None
        fitted, hint = str(self.persistence).lower() == "fit", "It is fit, or a number from 0 for none to 1."
        value = "fit" if fitted else rate("--persistence", self.persistence, _UNIT_INTERVAL, hint)
        if per_claim and value != 0:
            raise ValueError(
                "--per-claim takes the periods as independent, so --persistence can only be 0 with it. To see what "
                "persistence does, run the report on the totals"
            )
        return value

    def projection(self) -> dict[str, Any]:
        """The arguments of `project` that were given."""
        if self.paths is not None and not (isinstance(self.paths, numbers.Integral) and self.paths >= _FEWEST_PATHS):
            raise ValueError(f"--paths must be a whole number from {_FEWEST_PATHS}, but is {self.paths}")
        correlation = rate("--reserve-correlation", self.reserve_correlation, Domain(-1, 1, True, True))
        found = {"paths": self.paths, "reserve_correlation": correlation}
        return {name: value for name, value in found.items() if value is not None}
