"""Rough costs of a traced function, counted from its operations, so that they are the same in every run."""

import functools
import math
from typing import Any, NamedTuple

from jax.extend.core import Literal, jaxprs_in_params

_LEAST_WORK = 32  # Starting an operation costs about as much as this many elements.
_ROUNDS = 8  # Of a loop whose length is not known.


class Costs(NamedTuple):
    operations: float  # Compiling takes a time in proportion to their number.
    work: float  # The elements that one run computes.
    memory: float  # The most bytes that are in use at once, if the compiler fuses nothing.


def costs(jaxpr: Any) -> Costs:
    """The costs of a jaxpr and of all that it calls. The memory of its arguments is left out."""

    @functools.cache
    def count(program: Any) -> Costs:
        uses = [(index, value) for index, step in enumerate(program.eqns) for value in step.invars]
        uses += [(len(program.eqns), value) for value in program.outvars]
        last_use = {value: index for index, value in uses if not isinstance(value, Literal)}
        freed = [0.0] * (len(program.eqns) + 1)
        operations = work = memory = live = 0.0
        for index, step in enumerate(program.eqns):
            parts = [count(part) for part in jaxprs_in_params(step.params)]
            repeats = _ROUNDS if step.primitive.name == "while" else step.params.get("length", 1)
            operations += 1 + sum(part.operations for part in parts)
            # A costly branch is usually a fallback, and seldom taken.
            work += repeats * (min if step.primitive.name == "cond" else sum)([part.work for part in parts])
            for value in step.outvars:
                size = math.prod(getattr(value.aval, "shape", ()))
                taken = size * value.aval.dtype.itemsize if hasattr(value.aval, "dtype") else 0
                work, live = work + max(size, _LEAST_WORK), live + taken
                freed[last_use.get(value, index)] += taken
            memory = max(memory, live + max((part.memory for part in parts), default=0))
            live -= freed[index]
        return Costs(operations, work, memory)

    return count(jaxpr)
