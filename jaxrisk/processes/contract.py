"""What a process tells a solver: its exponent, its jumps and its traits. A solver asks for nothing else.

The exponent and the jumps are those of one process with scalar parameters. Callers broadcast with `vmap`.
"""

import dataclasses
from collections.abc import Callable
from typing import Any, NamedTuple, TypeAlias

import jax.numpy as jnp
from jaxtyping import Array, Float, Inexact

Scalar: TypeAlias = Float[Array, ""]
Points: TypeAlias = Float[Array, " points"]
Atoms: TypeAlias = tuple[Float[Array, " atoms"], Float[Array, " atoms"]]
Transform: TypeAlias = Callable[[Inexact[Array, "*s"]], Inexact[Array, "*s"]]


class PreparedExponent(NamedTuple):
    """The mean of a claims process and its Laplace exponent, with the work that they share already done.

    Args:
        mean: E S(1), which may be infinite.
        at: Ψ(s), for a real or complex array s.
    """

    mean: Scalar
    at: Transform


@dataclasses.dataclass(frozen=True)
class Approximated:
    """A part of a Lévy measure that a table or a rule may approximate. `at(x, coarse)` can use a coarser one.

    A solver's grids all share that part's error, so it compares them with the measure that `coarsened` gives.
    """

    at: Callable[[Array, Any], Any]

    def __call__(self, x: Array) -> Any:
        return self.at(x, False)


def _no_kinks() -> Float[Array, " kinks"]:
    """A smooth tail has none."""
    return jnp.zeros(0)


@dataclasses.dataclass(frozen=True, kw_only=True)
class LevyMeasure:
    """The claims of a process: those with a size in dx arrive at the rate ν(dx). Each part is computed when called.

    Args:
        intensity: ν(0, ∞), the expected number of claims in unit time, which may be infinite.
        density: The density of ν, without its atoms, at one x > 0.
        tail: ν(x, ∞) at one x > 0.
        tail_integrals: The integrals of that tail below and above each of a vector of x > 0. They sum to the mean.
        transform: ∫ e^(−sx)·ν(dx) = Ψ(∞) − Ψ(s), which is infinite when claims are infinitely many.
        atoms: The sizes that have a rate of their own, and those rates; None if there are none.
        kinks: The sizes at which the tail bends, or its density jumps. An entry that is not used is infinite.
        log_cut_height: log Im Ψ(−tail_rate − w + i0) for w > 0, where it is known in closed form.
    """

    intensity: Callable[[], Scalar]
    density: Callable[[Scalar], Scalar]
    tail: Callable[[Scalar], Scalar]
    tail_integrals: Callable[[Points], tuple[Points, Points]]
    transform: Transform
    atoms: Callable[[], Atoms | None]
    kinks: Callable[[], Float[Array, " kinks"]] = _no_kinks
    log_cut_height: Callable[[Points], Points] | None = None


def coarsened(measure: LevyMeasure, coarse: Any) -> LevyMeasure:
    """The measure with coarser approximations if `coarse`, which may be traced."""
    parts = {name: part.at for name, part in vars(measure).items() if isinstance(part, Approximated)}
    changed: dict[str, Any] = {name: lambda x, at=at: at(x, coarse) for name, at in parts.items()}
    return dataclasses.replace(measure, **changed)


def derived_from(function: Callable[..., Any], *measures: LevyMeasure) -> Approximated:
    """`function(x, *measures)`, as a part of another measure that inherits their approximations."""
    return Approximated(lambda x, coarse: function(x, *(coarsened(measure, coarse) for measure in measures)))


@dataclasses.dataclass(frozen=True, kw_only=True)
class Traits:
    """Facts that hold for every value of the parameters, and so may choose the code that is compiled.

    Args:
        real_singularities: The Lévy density is a mixture of exponentials, so that Talbot's rule is right for ψ.
        roughness: The half-waves that Euler's rule needs to follow ψ, which ripples when claims are near one size.
        has_atoms: Some jump sizes have a rate of their own.
        has_kinks: The Lévy tail jumps or bends at some sizes, where Laplace inversion rings. Atoms imply it.
        only_atoms: Every jump size has a rate of its own, so that there is no density.
        batches: A jump may be several claims at once, so that a layer cannot be applied to the jumps.
        infinite_activity: Any length of time holds infinitely many jumps.
        only_rises: The process never falls, as claims do not.
        jumps_upward: The surplus can jump upward, which rules out Zolotarev's formula.
        quick_sampling: `sample` serves any length of time without inverting a transform.
    """

    real_singularities: bool = False
    roughness: int = 0
    has_atoms: bool = False
    has_kinks: bool = False
    only_atoms: bool = False
    batches: bool = False
    infinite_activity: bool = False
    only_rises: bool = False
    jumps_upward: bool = False
    quick_sampling: bool = False

    def __add__(self, other: "Traits") -> "Traits":
        """The traits of a sum of independent processes."""
        of_both = ("real_singularities", "only_atoms", "only_rises", "quick_sampling")
        return Traits(
            **{key: (min if key in of_both else max)(own, vars(other)[key]) for key, own in vars(self).items()}
        )
