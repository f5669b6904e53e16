"""Print the nodes and weights of `RationalRule`, for numerics/inversion/rational.py. It needs x86's long double.

They minimise a weighted mean square of Re Σ w/(z − x) − e^x over x ≤ 0, plus NOISE² times Σ |w/z|², which stands for
the rounding that the rule magnifies. The weights follow linearly from the nodes. Those move by Gauss and Newton's
method, from near the poles of the best rational approximation, as the noise is raised.
"""

import numpy as np

NOISES = (1e-17, 3e-17, 1e-16, 2e-16, 3e-16, 4e-16)
START = [6.4 + 1.2j, 5.95 + 3.6j, 5 + 6j, 3.5 + 8.45j, 1.4 + 10.9j, -1.4 + 13.5j, -5.25 + 16.2j, -10.85 + 19.3j]
X = -9 * np.tan(np.pi / 2 * np.arange(80, dtype=np.longdouble) / 80) ** 2
SCALE = np.hypot(1, X[:, None] / 8) / len(X) ** 0.5  # Like rounding, the error must fall as 1/x.
SCALE[0] *= 10  # The slowest exponential, which is most of ψ, is shifted to x = 0.


def least_squares(matrix, targets):
    """The solutions and the residuals, by Gram and Schmidt's method, since LAPACK has no long double."""
    table, count = np.column_stack([matrix, targets]), matrix.shape[1]
    triangle = np.zeros((count, table.shape[1]), table.dtype)
    for k in range(count):
        triangle[k] = table[:, k] @ table / (table[:, k] @ table[:, k])
        table -= np.outer(table[:, k], triangle[k])
    solutions = triangle[:, count:]
    for k in reversed(range(count)):
        solutions[k] -= triangle[k, k + 1 : count] @ solutions[k + 1 :]
    return solutions, table[:, count:]


def as_complex(parts):
    return parts[: len(START), 0] + 1j * parts[len(START) :, 0]


def weights_and_step(nodes, noise):
    """The best weights for these nodes, and a step towards better nodes."""
    terms, penalty = 1 / (nodes - X[:, None]), np.tile(noise / abs(nodes), 2)
    basis = np.vstack([SCALE * np.hstack([terms.real, -terms.imag]), np.diag(penalty)])
    parts, residuals = least_squares(basis, np.append(SCALE[:, 0] * np.exp(X), 0 * penalty))
    moved, shrunk = -as_complex(parts) * terms**2, np.tile(np.diag(-nodes / abs(nodes) ** 2), (2, 1))
    slopes = [
        SCALE * np.hstack([moved.real, -moved.imag]),
        parts * penalty[:, None] * np.hstack([shrunk.real, shrunk.imag]),
    ]
    return as_complex(parts), as_complex(least_squares(least_squares(basis, np.vstack(slopes))[1], residuals)[0])


if __name__ == "__main__":
    nodes = np.array(START, np.clongdouble)
    for noise in np.repeat(NOISES, 40):
        step = weights_and_step(nodes, noise)[1]
        nodes += step * min(0.5, 0.3 / abs(step).max())
    nodes = nodes.astype(complex).round(8)
    weights = weights_and_step(nodes.astype(np.clongdouble), NOISES[-1])[0].astype(complex)
    for node, weight in zip(nodes.tolist(), weights.tolist(), strict=True):
        print(f"({str(node)[1:-1]}, {str(weight)[1:-1]}),")
