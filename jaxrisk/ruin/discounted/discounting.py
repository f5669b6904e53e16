"""What all discounted quantities of a surplus without upward jumps share: the roots of κ = q, and inversion."""

import functools
from collections.abc import Callable
from typing import Any, TypeVar, cast

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array

from jaxrisk.core.arrays import Numbers, is_readable, nan_unless
from jaxrisk.core.batching import BLOCK, map_blocks, per_model
from jaxrisk.core.parameters import Parametric, parameter
from jaxrisk.core.partials import only_for_derivatives
from jaxrisk.numerics.inversion.rules import Euler
from jaxrisk.numerics.origin import tangent_at_origin
from jaxrisk.numerics.special.elementary import expm1
from jaxrisk.ruin.exponent import SurplusExponent
from jaxrisk.ruin.model import RiskModel, check_model
from jaxrisk.ruin.right_inverse import fundamental_roots
from jaxrisk.ruin.solvers.zolotarev import default_method

Function = TypeVar("Function", bound=Callable[..., Any])

# A transform, given s, c·s − κ(s) and κ(s) − q.
Transform = Callable[[Array, Array, Array], Array]
Roots = tuple[Array, Array]

FARTHEST = 1e9  # Past this |shift|·x, a contour is within rounding of the root that it wraps.
_NEAREST = 1e-90  # In the model's own unit. Nearer to 0, powers of s overflow.
_THROUGH_KINKS = Euler(150, averaged=60, oversampling=1, tolerance=1e-9)  # Many terms matter more than rounding.


def claim_atoms(model: RiskModel) -> tuple[Array, Array]:
    """The claim sizes that have a mass of their own, and those masses. Most models have none."""
    atoms = None if model.claims is None else model.claims.levy_measure().atoms()
    return (jnp.zeros(0), jnp.zeros(0)) if atoms is None else atoms


class Discounted:
    """A model with scalar parameters and one force of interest q. Give its `fundamental_roots` if they are known."""

    def __init__(self, model: RiskModel, discount: Array, roots: Roots | None = None) -> None:
        self.model, self.discount = model, discount
        self.exponent = SurplusExponent(model)
        root, self.decay = roots or fundamental_roots(self.exponent, discount)
        self.rises = jnp.isfinite(root)
        self.root = jnp.where(self.rises, root, 0.0)  # Φ(q)
        self.growth = jax.lax.stop_gradient(self.root)  # The same, as a shift, which needs no derivative.
        self._off_origin = jnp.where(self.root > 0, self.root, 1 / self.exponent.unit)

        self._method = _THROUGH_KINKS if model.traits().has_kinks else default_method(model)
        self.perturbed = model.perturbation is not None
        self.diffusion = jnp.asarray(0.0 if model.perturbation is None else model.perturbation.gaussian_variance() / 2)
        self.start = jnp.zeros(()) if self.perturbed else 1 / _nonzero(self.exponent.premium)  # W_q(0)

    def invert(self, transform: Transform, x: Array, shift: Array, multiple: Array | float = 0.0) -> Array:
        """e^(−shift·x)·f(x) at one x > 0, for a transform whose singularities lie left of the shift.

        A claim size with a mass of its own puts a kink in W_q. If f is `multiple`·W_q plus something smoother, those
        kinks are taken out of the transform and put back exactly.
        """
        nodes, weights = self._method.nodes_and_weights()
        least = _NEAREST * self.exponent.unit
        x = jnp.where(
            x < least, least, jnp.where(jnp.abs(shift) * x > FARTHEST, FARTHEST / _nonzero(jnp.abs(shift)), x)
        )
        if nodes[0].imag == 0:
            # Transforms are 0/0 at s = 0 and s = Φ, so a node on the real axis steps aside.
            steps, hazards = np.arange(3.0), (jnp.stack([0.0, self.growth]) - shift) * x
            step = jnp.argmax((jnp.abs(nodes[0].real + steps[:, None] - hazards) >= 0.5).all(axis=1))
            nodes, weights = nodes + step, weights * jnp.exp(step.astype(float))
        frequency = 1 / x
        s = nodes * frequency + shift
        loss = self.exponent.loss(s)
        values = transform(s, loss, self.exponent.premium * s - loss - self.discount)
        sizes, slopes = self.kinks()
        exact = jnp.zeros(())
        if sizes.size and not (isinstance(multiple, float) and multiple == 0):
            values -= multiple * self.kinks_transform(s)
            exact = multiple * (jnp.where(sizes > x, sizes - x, 0.0) @ slopes)
            exact *= jnp.exp(-shift * jnp.minimum(x, sizes.max()))
        return (weights * (values * frequency)).real.sum() + exact

    def kinks(self) -> tuple[Array, Array]:
        """The sizes a and slopes k with which W_q(x) − Σ k·(a − x)₊ has no kink. A perturbation leaves none."""
        sizes, masses = claim_atoms(self.model)
        return (sizes[:0], masses[:0]) if self.perturbed else (sizes, -(self.start**2) * masses)

    def kinks_transform(self, s: Array) -> Array:
        """The transform of that sum, for a vector s."""
        sizes, slopes = self.kinks()
        products = s[:, None] * sizes
        return (expm1(-products) + products) @ slopes / (s * s)

    def invert_each(self, transform: Transform, x: Array, shift: Array, multiple: Array | float = 0.0) -> Array:
        """The same for a vector. Where x is not positive and finite the result is a harmless stand-in."""
        inner = jnp.where((x > 0) & (x < jnp.inf), x, self.exponent.unit)
        # With many atoms, each point takes a matrix of its own.
        block = 8 if self.model.traits().has_atoms else BLOCK
        return map_blocks(lambda x: self.invert(transform, x, shift, multiple), inner, block=block)

    def intensity(self) -> Array:
        """The expected number of claims in unit time."""
        return jnp.zeros(()) if self.model.claims is None else self.model.claims.levy_measure().intensity()

    def start_slope(self) -> Array:
        """W_q′(0), which is finite only for compound Poisson claims or a Brownian perturbation."""
        if self.perturbed:
            return jnp.where(self.diffusion > 0, 1 / _nonzero(self.diffusion), jnp.inf)
        intensity = self.intensity()
        finite = jnp.isfinite(intensity)
        return jnp.where(finite, (jnp.where(finite, intensity, 0.0) + self.discount) * self.start**2, jnp.inf)

    def loss_at_root(self) -> Array:
        """c − q/Φ, by a formula that holds at q = 0 too."""
        at_origin = self.exponent.expected_loss - self._bend() / 2
        return jnp.where(self.root > 0, self.exponent.loss(self._off_origin) / self._off_origin, at_origin)

    def slope_at_root(self) -> Array:
        """κ′(Φ)."""
        slope = jax.jvp(self.exponent, (self._off_origin,), (jnp.ones(()),))[1]
        return jnp.where(self.root > 0, slope, self.exponent.drift + self._bend())

    def variance(self) -> Array:
        """κ″(0)."""
        return _variance(self.model)

    def _bend(self) -> Array:
        return _bend(self.model, self.discount, self.exponent.drift, self.root)


def _variance(model: RiskModel) -> Array:
    def total(model: RiskModel) -> Array:
        return jnp.asarray(sum(process.variance() for process in model.processes()))

    # Selecting keeps 0·∞ out of the gradient where the variance is infinite.
    finite = jnp.isfinite(total(jax.lax.stop_gradient(model)))
    return total(jax.tree.map(lambda leaf: jnp.where(finite, leaf, jax.lax.stop_gradient(leaf)), model))


@only_for_derivatives
def _bend(model: RiskModel, discount: Array, drift: Array, root: Array) -> Array:
    """κ″(0)·Φ where Φ = 0: nothing, but the derivative in q needs it."""
    variance = _variance(model)
    finite = jnp.isfinite(variance) & (drift > 0)
    slope = jnp.where(finite, jnp.where(finite, variance, 0.0) / _nonzero(drift), jnp.inf)
    # Tied to q itself, so that an infinite slope stays out of the derivatives in the model.
    return tangent_at_origin(discount, slope, root == 0)


class Problem(Parametric):
    """The arguments that set up a `Discounted`, as one batch."""

    model: RiskModel
    discount: Numbers = parameter()
    root: Numbers = parameter(default=None, kw_only=True)
    decay: Numbers = parameter(default=None, kw_only=True)


def per_discounted(
    function: Callable[..., Any],
    model: RiskModel,
    discount: Array,
    *points: Array,
    block: int = BLOCK,
    roots: Roots | None = None,
) -> Any:
    """Broadcast everything, and call `function(Discounted, *vectors)` once for each model and force of interest."""

    def for_one(problem: Problem, *vectors: Array) -> Any:
        discounted = Discounted(problem.model, problem.discount, roots and (problem.root, problem.decay))
        return jax.tree.map(lambda leaf: nan_unless(discounted.rises, leaf), function(discounted, *vectors))

    root, decay = roots or (None, None)
    return per_model(for_one, Problem(model, discount, root=root, decay=decay), *points, block=block)


def one_sided(function: Function) -> Function:
    """Refuse the models that the theory of scale functions does not cover."""

    @functools.wraps(function)
    def checked(model: RiskModel, *args: Any, **kwargs: Any) -> Any:
        check_model(model, function.__name__)
        if model.traits().jumps_upward:
            raise ValueError(
                f"{function.__name__} rests on the scale function, which exists only for a surplus without upward "
                f"jumps, but {type(model.perturbation).__name__} has them. Brownian and Stable perturbations have none"
            )
        name, level = ("premium", 0) if model.theta is None else ("theta", -1)
        value = getattr(model, name)
        if model.perturbation is None and is_readable(value) and np.any(np.asarray(value) == level):
            raise ValueError(f"{function.__name__} needs a surplus that can rise, but {name} = {level}")
        return function(model, *args, **kwargs)

    return cast(Function, checked)


def _nonzero(value: Array) -> Array:
    return jnp.where(value == 0, 1.0, value)
