"""The paper's optimiser: pymanopt's Riemannian trust regions with a finite-difference Hessian."""

import numpy as np
import pymanopt

from shapetrend.arrays import Array, Indices
from shapetrend.solvers.problem import CONVERGED, TOLERANCE, Problem, Solution

DIFFERENCE_STEP = 2**-20


def trust_regions(
    problem: Problem,
    start: Array,
    tolerance: float = TOLERANCE,
    iterations: int = 200,
    rows: Indices | None = None,
) -> Solution:
    """Solve the problems `rows` (default: all) one by one, until the gradient's norm is below `tolerance`."""
    rows = np.arange(len(start)) if rows is None else rows
    runs = [_solve(problem, point, row, tolerance, iterations) for point, row in zip(start, rows, strict=True)]
    points, used, stopped = zip(*runs, strict=True)
    return Solution(np.stack(points), np.array(used), np.array(stopped, dtype=object))


def _solve(problem: Problem, start: Array, row: int, tolerance: float, limit: int) -> tuple[Array, int, str]:
    space = _SearchSpace(problem, start.size)
    numpy_function = pymanopt.function.numpy(space)

    def cost(point: Array) -> float:
        return problem.evaluate(point[None], np.array([row]))[0][0]

    def gradient(point: Array) -> Array:
        return problem.evaluate(point[None], np.array([row]))[1][0]

    def hessian(point: Array, direction: Array) -> Array:
        step = DIFFERENCE_STEP / max(space.norm(point, direction), 1e-300)
        ahead, behind = (gradient(space.retraction(point, sign * step * direction)) for sign in (1, -1))
        return space.projection(point, ahead - behind) / (2 * step)

    if space.norm(start, gradient(start)) < tolerance:  # pymanopt divides by zero at an exact optimum
        return start, 0, CONVERGED
    optimizer = pymanopt.optimizers.TrustRegions(
        max_time=np.inf, max_iterations=limit, min_gradient_norm=tolerance, verbosity=0
    )
    result = optimizer.run(
        pymanopt.Problem(
            space,
            numpy_function(cost),
            riemannian_gradient=numpy_function(gradient),
            riemannian_hessian=numpy_function(hessian),
        ),
        initial_point=start,
    )
    return (
        result.point,
        result.iterations,
        CONVERGED if result.gradient_norm < tolerance else "iteration limit",
    )


class _SearchSpace(pymanopt.manifolds.Euclidean):
    """A problem's unknowns as pymanopt sees them: the array's inner product, our tangents and retraction."""

    def __init__(self, problem: Problem, size: int) -> None:
        super().__init__(size)
        self._problem = problem

    @property
    def typical_dist(self) -> float:
        return 1.0

    def inner_product(self, point: Array, a: Array, b: Array) -> float:
        return float(np.vdot(a, b))

    def projection(self, point: Array, vector: Array) -> Array:
        return self._problem.tangent(point, vector)

    to_tangent_space = projection

    def retraction(self, point: Array, tangent_vector: Array) -> Array:
        return self._problem.retract(point + tangent_vector)

    def zero_vector(self, point: Array) -> Array:
        return np.zeros_like(point)
