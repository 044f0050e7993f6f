"""The benchmark's tasks in morphomatics: float64, batched, and each compiled as a whole."""

import jax
from measure import measure
from morphomatics.manifold import Bezierfold, Kendall
from morphomatics.stats import RiemannianRegression

STEP_SIZE = 1.4  # the best fixed step for evenly spaced visits: 2 over the sum of the flat Hessian's eigenvalues


@jax.jit
def regression(points: jax.Array, times: jax.Array) -> jax.Array:
    shapes = Kendall(points.shape[-2:])

    def fit(series: jax.Array) -> jax.Array:
        first_and_last = series[:: len(series) - 1]
        return RiemannianRegression.fit(shapes, series, times, first_and_last, 1, 1, step_size=STEP_SIZE)

    return jax.vmap(fit)(points)


@jax.jit
def mean(trends: jax.Array) -> jax.Array:
    geodesics = Bezierfold(Kendall(trends.shape[-2:]), n_segments=1, degree=1, n_steps=2, n_samples=5)
    return Bezierfold.FunctionalBasedStructure.mean(geodesics, trends)[0]


if __name__ == "__main__":
    jax.config.update("jax_enable_x64", True)
    jax.debug.print = lambda *_, **__: None  # its mean would stop to print every iteration
    measure({"regression": regression, "mean": mean})
