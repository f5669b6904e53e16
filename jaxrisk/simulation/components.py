"""The independent processes that a surplus or a sum is made of."""

from typing import Any

from jaxrisk.processes.arrivals.base import Arrivals
from jaxrisk.ruin.model import RiskModel


def components(source: Any, sign: float = 1.0) -> list[tuple[float, Any]]:
    """Each process with the sign that it has in `source`."""
    if source is None:
        return []
    if isinstance(source, RiskModel):
        return components(source.claims, -sign) + components(source.perturbation, sign)
    return [(sign, process) for process in ([source] if isinstance(source, Arrivals) else source.summands())]
