"""A linear mixed model with one covariance for all coordinates, by restricted maximum likelihood (REML).

Each column of the values Y is Xβ + Zb + ε, where a subject's level and slope b have the covariance σ²G and ε has σ².
Rows are first multiplied by the roots of the visits' weights.
With V = I + ZGZᵀ and β and σ² profiled out, G minimises the deviance

    log |V| + log |XᵀV⁻¹X| + (N - p) log RSS,        RSS = trace (Y - Xβ)ᵀV⁻¹(Y - Xβ).

Write subject i's Zᵢ as BᵢFᵢ, with orthonormal Bᵢ. V is the identity across all Bᵢ, and Cᵢ = I + FᵢGFᵢᵀ along Bᵢ, so
the deviance needs only sums of at most two rows a subject. With xᵢ = BᵢᵀXᵢ and eᵢ = Bᵢᵀ(Yᵢ - Xᵢβ), its gradient in G is

    Σᵢ Fᵢᵀ [Cᵢ⁻¹ - Cᵢ⁻¹xᵢ(XᵀV⁻¹X)⁻¹xᵢᵀCᵢ⁻¹ - (N - p) / RSS · Cᵢ⁻¹eᵢeᵢᵀCᵢ⁻¹] Fᵢ.

    X, G, σ² = RSS / (N - p)      MixedModel.design, .ratio, .noise
    B, F                          OwnLines.basis, .factors
    xᵢ, BᵢᵀYᵢ                     x_along, along; `x_across` and `across` are what lies across all Bᵢ
    Cᵢ, XᵀV⁻¹X, β, eᵢeᵢᵀ          covariance, information, coefficients, errors
    N - p, RSS                    freedom, squares

The numbers below steer the search and change no result. The tests hold the fit against that of lme4.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from shapetrend.arrays import Array, flatten
from shapetrend.mixed.subjects import OwnLines, Subjects

LEAST_NOISE = 1e-9  # of the residuals' variance: noise-free data must not drive G to infinity
MOST_STEPS = 100


@dataclass(frozen=True)
class MixedModel:
    """A design and its fitted covariance. Variances are summed over the coordinates."""

    design: Array
    own: OwnLines
    ratio: Array
    """G: (q, q)."""
    noise: float
    converged: bool = True
    penalty: Array | None = None
    """Rows (row, column) that join the whitened design with a response of zero, and so keep the curves smooth."""

    @property
    def singular(self) -> bool:
        """Whether some combination of level and slope does not vary between subjects at all."""
        return bool(len(self.ratio) and np.linalg.eigvalsh(self.ratio)[0] < 1e-7)

    def whiten(self, values: Array, copy: bool = True) -> Array:
        return self.own.whiten(self.ratio, values, copy)

    def on_visits(self, white_weights: Array) -> Array:
        """Weights (visit, n) of the whitened visits as weights of the visits themselves."""
        return self.own.root_weights * self.own.power(self.ratio, -1 / 2, white_weights)

    def without_own_lines(self, residuals: Array) -> Array:
        """Take the subjects' predicted levels and slopes from residuals (visit, D), in place."""
        residuals *= self.own.root_weights
        self.own.power(self.ratio, -1, residuals, copy=False)
        residuals /= self.own.root_weights
        return residuals

    @property
    def basis(self) -> Array:
        """The visits' rows of Q, where QR is the whitened design above its penalty."""
        return self._factors[0][: len(self.design)]

    @property
    def penalty_basis(self) -> Array:
        """The penalty's rows of Q."""
        return self._factors[0][len(self.design) :]

    @cached_property
    def estimator(self) -> Array:
        """The matrix (column, visit) that turns values into coefficients."""
        return np.linalg.solve(self._factors[1], self.on_visits(self.basis).T)

    def in_basis(self, rows: Array) -> Array:
        """Rows (row, column) of the design as combinations (column, row) of the columns of Q."""
        return np.linalg.solve(self._factors[1].T, rows.T)

    def white_residuals(self, values: Array, leverage_exponent: float = 0) -> Array:
        """The whitened residuals, each cluster's multiplied by (I - H)^-exponent, where H is its own leverage.

        One half gives them the variance of the errors, and one makes them those of a fit to all other clusters.
        """
        fitted = self.design @ (self.estimator @ values)
        residuals = self.whiten(np.subtract(values, fitted, out=fitted), copy=False)
        if leverage_exponent:
            for rows in self.own.subjects.cluster_batches(residuals.shape[1]):
                axes, sizes, _ = np.linalg.svd(self.basis[rows], full_matrices=False)
                # A cluster that fits itself leaves nothing to raise.
                gain = np.maximum(1 - sizes**2, 0.1) ** -leverage_exponent - 1
                residuals[rows] += (axes * gain[:, None]) @ (axes.mT @ residuals[rows])
        return residuals

    def standardised_bends(self, values: Array) -> Array:
        """The fitted rows of the penalty, scaled up to the variance that the true ones have."""
        shown = np.maximum(1 - np.square(self.penalty_basis).sum(axis=1), 1e-6)
        return self.penalty_basis / np.sqrt(shown)[:, None] @ (self.on_visits(self.basis).T @ values)

    def error_variance(self, rows: Array) -> Array:
        """The expected squared error of the fitted values at rows (row, column), from noise and from smoothing."""
        return self.noise * np.square(self.in_basis(rows)).sum(axis=0)

    def sampling_variance(self, rows: Array) -> Array:
        """The part of `error_variance` that comes from the subjects and the noise."""
        smoothing = np.square(self.penalty_basis @ self.in_basis(rows)).sum(axis=0)
        return self.error_variance(rows) - self.noise * smoothing

    @cached_property
    def _factors(self) -> tuple[Array, Array]:
        white = self.whiten(self.design)
        return np.linalg.qr(white if self.penalty is None else np.vstack([white, self.penalty]))


def fit_mixed(
    subjects: Subjects,
    times: Array,
    design: Array,
    values: Array,
    start: Array | None = None,
    weights: Array | None = None,
) -> MixedModel:
    """Fit values (visit, D) to a design of full rank, with as many random effects as can be told from noise."""
    root_weights = np.ones((len(times), 1)) if weights is None else np.sqrt(weights)[:, None]
    basis = np.linalg.qr(root_weights * design)[0]
    for effects in (2, 1, 0):
        own = OwnLines.of(subjects, times, effects, weights)
        between, within = own.split(basis)
        axes, sizes, turn = np.linalg.svd(within, full_matrices=False)
        varies = sizes > 1e-8
        spare_visits = len(times) - own.rank - np.count_nonzero(varies)
        spare_subjects = own.rank - np.count_nonzero(~varies)
        if min(spare_visits, spare_subjects) > effects and own.rank > (effects - 1) * len(subjects):
            break
    residuals = (basis / root_weights) @ ((root_weights * basis).T @ values)
    np.subtract(values, residuals, out=residuals)
    residuals *= root_weights
    total, freedom = float(np.vdot(residuals, residuals)), len(times) - design.shape[1]
    if not effects or total < 1e-24 * len(times):
        return MixedModel(design, own, np.zeros((effects, effects)), total / max(freedom, 1))
    along = subjects.sums(own.basis, residuals)
    across = axes[:, varies].T @ residuals
    rest = max(total - np.vdot(along, along) - np.vdot(across, across), 0) + LEAST_NOISE * total
    deviance = _Deviance(own.factors, between, (sizes[:, None] * turn)[varies], along, across, rest, freedom)
    if start is None or len(start) != effects:
        excess = np.vdot(along, along) / spare_subjects / (rest / spare_visits) - 1
        start = np.eye(effects) * max(excess, 0.1) / subjects.visits.mean()
    ratio, squares, converged = _newton(deviance, start)
    return MixedModel(design, own, ratio, squares / freedom, converged)


class _Deviance:
    """The criterion from small sums: the design and the values along each subject's line, and across all lines."""

    def __init__(
        self, factors: Array, x_along: Array, x_across: Array, along: Array, across: Array, rest: float, freedom: int
    ) -> None:
        self._factors, self._x_along, self._x_across = factors, x_along, x_across
        self._rest, self.freedom, self._squares = rest, freedom, along @ along.mT
        self._along, self._across = along.reshape(-1, along.shape[-1]), across
        if along.shape[-1] > 2 * (len(self._along) + len(across)):  # only the products of the rows matter
            rows = np.concatenate([self._along, across])
            sizes, axes = np.linalg.eigh(rows @ rows.T)
            self._along, self._across = np.split(axes * np.sqrt(np.maximum(sizes, 0)), [len(self._along)])

    def __call__(self, ratios: Array) -> tuple[Array, Array, Array]:
        """For each G of (batch, q, q): the criterion, its gradient in G, and RSS."""
        factors, design = self._factors, self._x_along
        batch, (count, effects, columns) = len(ratios), design.shape
        covariance = np.eye(effects) + factors @ ratios[:, None] @ factors.mT
        inverse, determinants = _inverse(covariance)
        weighted = inverse @ design
        stacked = weighted.reshape(batch, count * effects, columns)
        information = self._x_across.T @ self._x_across + design.reshape(count * effects, columns).T @ stacked
        spread = np.linalg.inv(information)
        moments = stacked.mT.reshape(batch * columns, count * effects) @ self._along
        coefficients = spread @ (moments.reshape(batch, columns, moments.shape[-1]) + self._x_across.T @ self._across)
        # eᵢeᵢᵀ is multiplied out, since eᵢ itself would be as large as the values for each G of the batch.
        by_column = flatten(coefficients.transpose(2, 0, 1), 2).T
        overlap = (by_column @ self._along.T).reshape(batch, columns, count, effects)
        mixed = design @ overlap.transpose(0, 2, 1, 3)
        errors = self._squares - mixed - mixed.mT + design @ (coefficients @ coefficients.mT)[:, None] @ design.mT
        across = flatten(self._across - self._x_across @ coefficients, 2)
        squares = self._rest + np.vecdot(across, across) + (inverse * errors).sum(axis=(1, 2, 3))
        value = np.log(determinants).sum(axis=1) + np.linalg.slogdet(information)[1] + self.freedom * np.log(squares)
        bracket = inverse - weighted @ spread[:, None] @ weighted.mT
        bracket -= (self.freedom / squares)[:, None, None, None] * (inverse @ errors @ inverse)
        return value, (factors.mT @ bracket @ factors).sum(axis=1), squares


def _inverse(matrices: Array) -> tuple[Array, Array]:
    """The inverses and determinants of symmetric 1 x 1 or 2 x 2 matrices."""
    if matrices.shape[-1] == 1:
        return 1 / matrices, matrices[..., 0, 0]
    determinants = matrices[..., 0, 0] * matrices[..., 1, 1] - matrices[..., 0, 1] ** 2
    return matrices[..., ::-1, ::-1] * [[1, -1], [-1, 1]] / determinants[..., None, None], determinants


def _newton(deviance: _Deviance, start: Array) -> tuple[Array, float, bool]:
    """Minimise over G = L², in which a singular G is an ordinary minimum. Gives G, RSS and whether it converged.

    L is the symmetric `root`. A step is -|H|⁻¹g, for the gradient g in L and its finite differences H, where |H| has
    the absolute values of H's eigenvalues. It is no longer than one, and is cut to a third until the deviance falls.
    """
    rows, columns = np.triu_indices(len(start))
    units = np.eye(len(start))[rows, :, None] * np.eye(len(start))[columns, None, :]
    units = np.maximum(units, units.mT)

    def model_at(root: Array) -> tuple[float, float, Array, Array, float]:
        """The value and RSS at a root, its positive twin, Newton's step from there, and the gain that it promises."""
        sizes, axes = np.linalg.eigh(root)
        root, scaled = (axes * np.abs(sizes)) @ axes.T, axes * np.sqrt(np.abs(sizes) + 0.3)
        moves = scaled @ units @ scaled.T  # steps relative to G, whose entries may differ by many powers of ten
        roots = np.concatenate([root[None], root + 1e-5 * moves])
        values, by_ratio, squares = deviance(roots @ roots)
        gradients = 2 * flatten(by_ratio @ roots, 2) @ flatten(moves, 2).T
        curvatures, directions = np.linalg.eigh((gradients[1:] - gradients[0]) / 1e-5)
        slope = gradients[0] @ directions
        step = -slope / np.maximum(np.abs(curvatures), 1e-9 * deviance.freedom)
        # At a saddle, such as L = 0, the gradient vanishes, so the step must leave along the negative curvature.
        step = np.where((curvatures < -1e-4 * deviance.freedom) & (np.abs(step) < 0.1), np.copysign(0.1, step), step)
        gain = np.abs(slope * step).sum() + np.maximum(-curvatures, 0) @ step**2
        step /= max(1, np.linalg.norm(step))
        return values[0], squares[0], root, np.tensordot(directions @ step, moves, 1), gain

    sizes, axes = np.linalg.eigh(start)
    value, squares, root, step, gain = model_at((axes * np.sqrt(np.maximum(sizes, 0))) @ axes.T)
    for _ in range(MOST_STEPS):
        if gain < 1e-12 * deviance.freedom:
            ratio = (root + step) @ (root + step)
            return ratio, float(deviance(ratio[None])[2][0]), True
        trial = model_at(root + step)
        if trial[0] <= value + 1e-13 * (abs(value) + deviance.freedom):
            value, squares, root, step, gain = trial
        elif np.abs(step).max() < 1e-6 * (1 + np.abs(root).max()):  # rounding hides what is left to gain
            break
        else:
            step = step / 3
    return root @ root, float(squares), gain < 1e-6 * deviance.freedom
