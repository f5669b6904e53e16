"""From users' files, arrays and data frames to period totals. Nothing here uses JAX."""

from jaxrisk.data.errors import ClaimsFileError
from jaxrisk.data.period_totals import PeriodTotals
from jaxrisk.data.reader import read_claims, read_triangle
from jaxrisk.data.triangle import Triangle

__all__ = ["ClaimsFileError", "PeriodTotals", "Triangle", "read_claims", "read_triangle"]
