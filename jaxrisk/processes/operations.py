"""Operations on processes. The classes that they make register here, since their bases cannot import them."""

import functools
from typing import Any

from jaxtyping import Array


@functools.singledispatch
def add(first: Any, second: Any) -> Any:
    raise NotImplementedError


@functools.singledispatch
def scale(process: Any, k: Array) -> Any:
    raise NotImplementedError


@functools.singledispatch
def tilt(process: Any, h: Array) -> Any:
    raise NotImplementedError


@functools.singledispatch
def retain(gross: Any, retention: Any, limit: Any) -> Any:
    raise NotImplementedError


@functools.singledispatch
def cede(gross: Any, retention: Any, limit: Any) -> Any:
    raise NotImplementedError


@functools.singledispatch
def as_ensemble(forecast: Any) -> Any:
    raise NotImplementedError


@functools.singledispatch
def ruin_probability(forecast: Any, u: Any, horizon: Any, **terms: Any) -> Any:
    raise NotImplementedError


@functools.singledispatch
def required_capital(forecast: Any, probability: Any, horizon: Any, **terms: Any) -> Any:
    raise NotImplementedError
