"""Each family and each form of penalty compiles, so the tests share a few of each."""

import jax
import jax.numpy as jnp
import numpy as np
import pytest
from ruin.rational import Rational
from scipy import integrate, optimize, special

from jaxrisk import (
    Brownian,
    CompoundPoisson,
    Empirical,
    Gamma,
    Lomax,
    RiskModel,
    deficit_density,
    expected_deficit,
    gerber_shiu,
    joint_ruin_density,
    ruin_claim_density,
    ruin_probability,
    ruin_time_moment,
    ruin_time_transform,
    scale_function,
    surplus_before_ruin_density,
)

STANDARD = RiskModel(Gamma(1, 1), theta=0.5)
ANY = (-1.0, np.inf)
NODES, WEIGHTS = np.polynomial.legendre.leggauss(16)


def box(before=ANY, deficit=ANY, claim=ANY, slopes=(0.0, 0.0), constant=1.0, linear=0.0):
    def penalty(x, y):
        inside = True
        for amount, (lower, upper) in ((x, before), (y, deficit), (x + y, claim)):
            inside &= (amount > 1.0 * lower) & (amount < 1.0 * upper)
        return inside * (constant + linear * y) * jnp.exp(-float(slopes[0]) * x - float(slopes[1]) * y)

    return penalty


@pytest.mark.parametrize(
    ("theta", "q", "unit"),
    [
        (0.001, 0, 1e12),
        (10, 0, 1e-6),
        (0, 0, 1e12),
        (-0.5, 0, 1e-6),
        (-0.5, 0.1, 1e12),
        (0.2, 1e-9, 1e-6),
        (0.2, 100, 1e12),
    ],
)
def test_quadrature_agrees_with_the_transforms(theta, q, unit):
    model = RiskModel(Gamma(3, 1 / unit), theta=theta)
    for u in np.array([0, 1e-7, 4, 200]) * unit:
        expected = float(ruin_time_transform(model, u, discount=q))
        assert gerber_shiu(model, u, box(), discount=q) == pytest.approx(expected, rel=1e-10, abs=0)
        if q == 0:
            assert expected == pytest.approx(float(ruin_probability(model, u)), rel=1e-10, abs=0)
            deficit = float(gerber_shiu(model, u, box(constant=0.0, linear=1.0)))
            assert expected_deficit(model, u, given_ruin=True) == pytest.approx(deficit / expected, rel=1e-9)


def test_narrow_and_distant_indicators():
    """From u = 0 the joint density is e^(−x−y)/(c·(x + y))."""
    square = integrate.dblquad(lambda y, x: np.exp(-x - y) / (x + y), 1, 1.001, 2, 2.001, epsabs=0)[0]
    cases = [
        (box(claim=(1, 1.0001)), np.exp(-1) - np.exp(-1.0001)),
        (box(claim=(-1, 1e-5)), -np.expm1(-1e-5)),
        (box(deficit=(50, np.inf)), special.expn(2, 50)),
        (box(before=(50, np.inf)), special.expn(2, 50)),
        (box(before=(1, 1.001), deficit=(2, 2.001)), square),
        (box(deficit=(1, 1.001), claim=(3, 3.001)), 0.001 * (special.exp1(3) - special.exp1(3.001))),
        (box(before=(0, 1), deficit=(0, 1), claim=(3, np.inf)), 0),
    ]
    for penalty, expected in cases:
        assert gerber_shiu(STANDARD, 0, penalty) == pytest.approx(expected / 1.5, rel=1e-9, abs=0)


def test_a_growing_penalty_is_right_or_not_a_number():
    assert gerber_shiu(STANDARD, 0, box(slopes=(0, -0.9))) == pytest.approx(np.log(10) / 0.9 / 1.5, rel=1e-10)
    assert not np.isfinite(gerber_shiu(STANDARD, 0, box(slopes=(0, -1))))


def test_a_changed_closure_is_not_served_from_an_old_compilation():
    def penalty(x, y):
        return x + y > level

    for level in (1, 2):
        assert gerber_shiu(STANDARD, 0, penalty) == pytest.approx(np.exp(-level) / 1.5, rel=1e-10)


def test_immediate_ruin():
    assert gerber_shiu(STANDARD, -2, box(linear=1.0)) == 3
    assert expected_deficit(STANDARD, -2, given_ruin=True) == 2


@pytest.mark.parametrize(
    ("density", "name"),
    [(surplus_before_ruin_density, "before"), (deficit_density, "deficit"), (ruin_claim_density, "claim")],
)
@pytest.mark.parametrize("u", [0, 0.5, 40])
def test_densities_integrate_to_the_indicator(density, name, u):
    total = sum(
        weight / 2 * float(density(STANDARD, u, 1.5 + node / 2, discount=0.1))
        for node, weight in zip(NODES, WEIGHTS, strict=True)
    )
    assert gerber_shiu(STANDARD, u, box(**{name: (1, 2)}), discount=0.1) == pytest.approx(total, rel=1e-10, abs=0)


def test_the_esscher_representation_of_garrido_and_morales():
    """Proposition 4.1: φ is h convolved with e^(ρx)·d(1 − ψ_ρ)(x), times (1 + θ_ρ)/θ_ρ.

    With h from (4.5), or (D.6) without its stray z, parts turn this into ∫ r(x)·w(x) dx for the r below.
    """
    u, q, premium = 2.0, 0.3, 1.5
    rho = optimize.brentq(lambda r: premium * r - np.log1p(r) - q, 0, 10, xtol=1e-15)
    tilted = RiskModel(STANDARD.claims.esscher(-rho), premium=premium)

    def scale(x):
        return np.exp(rho * x) * (1 - float(ruin_probability(tilted, x))) / (premium - 1 / (1 + rho))

    def occupation(x):
        return np.exp(-rho * x) * scale(u) - (scale(u - x) if x < u else 0)

    def integrand(x):  # For the penalty e^(−y), w(x) = e^x·E₁(2x).
        return occupation(x) * np.exp(x) * special.exp1(2 * x)

    expected = sum(integrate.quad(integrand, *ends, epsabs=1e-12)[0] for ends in ((0, u), (u, 40)))
    assert gerber_shiu(STANDARD, u, box(slopes=(0, 1)), discount=q) == pytest.approx(expected, rel=1e-9)
    assert scale_function(STANDARD, [0, u], discount=q)[1] == pytest.approx(scale(u), rel=1e-11)
    assert joint_ruin_density(STANDARD, u, 1, 2, discount=q) == pytest.approx(occupation(1) * np.exp(-3) / 3, rel=1e-10)


@pytest.mark.parametrize("premium", [1.3, 0.6])
def test_creeping_and_erlang_claims(premium):
    exact = Rational(1, 3, 3, premium, 0.1, sigma=0.5)
    model = RiskModel(CompoundPoisson(1, Gamma(3, 3)), premium=premium, perturbation=Brownian(0.5))
    for u in (0.01, 2.0, 30.0):
        by_claim = integrate.quad(
            lambda x, u=u: exact.resolvent(u, x) * exact.tail(x + 0.4), 0, 50, points=[u], epsabs=0, epsrel=1e-12
        )[0]
        assert gerber_shiu(model, u, box(deficit=(0.4, np.inf)), discount=0.1) == pytest.approx(
            by_claim, rel=1e-9, abs=0
        )
        creeping = gerber_shiu(model, u, box(deficit=(-1, 1e-13)), discount=0.1)
        assert creeping == pytest.approx(exact.creeping(u), rel=1e-9, abs=0)
    assert gerber_shiu(model, 0, box(), discount=0.1) == 1


@pytest.mark.parametrize("theta", [0.5, -0.4])
def test_moments_are_derivatives_of_the_transform(theta):
    model, q = RiskModel(Gamma(1, 1), theta=theta), 0.002 * (1 + NODES[::2]) ** 2 / 4
    for u in (0, 2, 10):
        fitted = np.polynomial.Polynomial.fit(q, [float(ruin_time_transform(model, u, discount=one)) for one in q], 7)
        first = ruin_time_moment(model, u, given_ruin=True) * ruin_probability(model, u)
        assert first == pytest.approx(-fitted.deriv()(0), rel=1e-7)
        assert ruin_time_moment(model, u, 2) == pytest.approx(fitted.deriv(2)(0), rel=1e-5)
    assert ruin_time_moment(RiskModel(Gamma(1, 1), theta=0), 1, 2) == np.inf


@pytest.mark.parametrize(("shape", "q"), [(1.5, 0.0), (0.7, 0.1)])
def test_infinite_moments_do_not_spoil_the_gradient(shape, q):
    def value(intensity):
        return ruin_time_transform(RiskModel(CompoundPoisson(intensity, Lomax(shape, 1)), premium=3), 2, discount=q)

    assert jax.grad(value)(1.0) == pytest.approx(float(value(1.00001) - value(0.99999)) / 2e-5, rel=1e-7)


def test_bad_input_is_named():
    with pytest.raises(TypeError, match=r"jnp\.where for `if`"):
        gerber_shiu(STANDARD, 1, lambda x, y: 1 if y > 1 else 0)
    with pytest.raises(TypeError, match="penalty must be a function"):
        gerber_shiu(STANDARD, 1, 0.05)
    with pytest.raises(ValueError, match="one real number"):
        gerber_shiu(STANDARD, 1, lambda x, y: y > np.array([1, 2]))
    with pytest.raises(ValueError, match="discount must lie in"):
        gerber_shiu(STANDARD, 1, box(), discount=-0.1)
    with pytest.raises(ValueError, match="order must be an integer"):
        ruin_time_moment(STANDARD, 1, 0)
    with pytest.raises(ValueError, match="no joint density"):
        joint_ruin_density(RiskModel(CompoundPoisson(1, Empirical([1, 2])), theta=0.2), 1, 1, 1)


@jax.custom_jvp
def opaque_product(a, y):
    return jax.lax.stop_gradient(a * y)


opaque_product.defjvps(lambda tangent, _, a, y: tangent * y, lambda tangent, _, a, y: tangent * a)


@jax.custom_vjp
def reverse_product(a, y):
    return jax.lax.stop_gradient(a * y)


reverse_product.defvjp(
    lambda a, y: (reverse_product(a, y), (a, y)), lambda point, bar: (bar * point[1], bar * point[0])
)


@pytest.mark.optimised
def test_derivatives_with_moving_thresholds_and_custom_rules():
    def value(point):
        u, lowest, scale = point

        def penalty(x, y):
            return (x > lowest) * (opaque_product(scale, x + y) > 1) * reverse_product(scale, x + y)

        return gerber_shiu(STANDARD, u, penalty)

    # From u = 0, the surplus x before ruin and the claim z > x have the density e^(−z)/(c·z).
    exact = jax.grad(lambda lowest, scale: scale * (1 + 1 / scale - lowest) * jnp.exp(-1 / scale) / 1.5, (0, 1))
    np.testing.assert_allclose(jax.grad(value)(np.array([0, 0.7, 0.8]))[1:], exact(0.7, 0.8), rtol=1e-8)
    point, direction = np.array([2, 0.7, 0.3]), np.array([1, -0.6, 0.8])
    above, below = (jax.vjp(value, point + side * 1e-5 * direction)[0] for side in (1, -1))
    assert jax.jvp(value, (point,), (direction,))[1] == pytest.approx(float(above - below) / 2e-5, rel=1e-7)
