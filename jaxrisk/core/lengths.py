"""Each new shape needs a program of its own. These keep their number within bounds in a process that meets many."""

import collections
import contextlib
from collections.abc import Callable, Hashable
from pathlib import Path
from typing import Any

import jax
import numpy as np

from jaxrisk.core.arrays import is_traced
from jaxrisk.core.compiler_options import is_staged
from jaxrisk.core.parameters import Parametric, batch_shape, map_parameters

_EXACT_SHAPES = 8  # Padding wastes up to half of the work, so the first few shapes get programs that fit.
_MOST_PADDED = 2**17  # Elements. With more, the wasted work can cost as much as compiling.
_CROWDED = 0.6  # Of the free mappings.


class Padding:
    """Calls an elementwise function. Once that has met several shapes, new ones are padded to powers of two."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self._function = function
        self._exact: dict[Hashable, set] = collections.defaultdict(set)
        self._not_elementwise: set[Hashable] = set()

    def __call__(self, fixed: dict[str, Any], arguments: dict[str, Any]) -> Any:
        leaves, structure = jax.tree.flatten(arguments)
        if not is_traced(leaves):
            form, shapes = (*fixed.items(), structure), tuple(map(np.shape, leaves))
            if len(self._exact[form]) < _EXACT_SHAPES:
                self._exact[form].add(shapes)
            elif shapes not in self._exact[form] and form not in self._not_elementwise and (shape := _shape(arguments)):
                result = self._function(**fixed, **{name: _padded(value) for name, value in arguments.items()})
                if all(np.shape(leaf)[-len(shape) :] == _rounded(shape) for leaf in jax.tree.leaves(result)):
                    # NumPy pads and cuts, since JAX would compile that for each length too.
                    wanted: Any = (..., *map(slice, shape))
                    return jax.tree.map(lambda leaf: jax.device_put(np.asarray(leaf)[wanted]), result)
                self._not_elementwise.add(form)
        return self._function(**fixed, **arguments)


def _shape(arguments: dict[str, Any]) -> tuple[int, ...]:
    """The broadcast shape, or () if the arguments cannot be padded, as when their owner has put them on a device."""
    given = [value for value in arguments.values() if value is not None]
    plain = all(isinstance(value, Parametric | jax.Array | np.ndarray) for value in given)
    if plain and not is_staged() and not any(getattr(leaf, "committed", False) for leaf in jax.tree.leaves(given)):
        with contextlib.suppress(ValueError):
            shape = np.broadcast_shapes(*(batch_shape(x) if isinstance(x, Parametric) else x.shape for x in given))
            return shape if 0 < np.prod(shape) <= _MOST_PADDED else ()
    return ()


def _rounded(shape: tuple[int, ...]) -> tuple[int, ...]:
    return tuple(1 << (length - 1).bit_length() for length in shape)


def _padded(value: Any, own_axes: int = 0) -> Any:
    if isinstance(value, Parametric):
        return map_parameters(lambda leaf, field: _padded(leaf, field.metadata["ndim"]), value)
    if np.ndim(value) == own_axes:
        return value
    batch = value.shape[: value.ndim - own_axes]
    widths = [(0, new - old) for old, new in zip(batch, _rounded(batch), strict=True)]
    return np.pad(np.asarray(value), widths + [(0, 0)] * own_axes, "edge")


class _Room:
    """Each compiled kernel maps memory, and Linux ends a process that has too many mappings: usually 65,530."""

    def __init__(self) -> None:
        self._listening, self._compiled, self._kept = False, True, 0

    def __call__(self) -> None:
        """Drop the programs that JAX holds if they have come near that limit. Those still in use are compiled again."""
        if not self._compiled:
            return
        self._compiled = False
        if not self._listening:
            self._listening = True
            jax.monitoring.register_event_duration_secs_listener(self._note)
        with contextlib.suppress(OSError):
            if _mappings() - self._kept > _CROWDED * (_most_mappings() - self._kept):
                jax.clear_caches()
                self._kept = _mappings()

    def _note(self, event: str, duration_secs: float, **kwargs: Any) -> None:
        self._compiled |= "backend_compile" in event


def _mappings() -> int:
    return Path("/proc/self/maps").read_bytes().count(b"\n")


def _most_mappings() -> int:
    return int(Path("/proc/sys/vm/max_map_count").read_text())


make_room = _Room()
