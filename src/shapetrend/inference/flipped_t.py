"""The largest t over many coordinates of a sum of independent terms, under flips of their signs."""

import numpy as np

from shapetrend.arrays import Array, blocks

AMPLE = 200  # terms, whose shares may count as equal


def largest_t(terms: Array, errors: Array, shares: Array, flips: Array) -> Array:
    """For each flip sᵢ of the terms uᵢ (term, D), which have the `shares` wᵢ in a sum of the standard `errors` se.

    Let z = Σᵢ sᵢuᵢ / se. A new fit would change the standard error too. With o = Σ wᵢ², the `overlap`, two ways
    allow for that:

        by_share = max z² / (1 + z Σᵢ sᵢ (o - 2wᵢ) uᵢ / se)      takes each term's share of the sum out of it
        equal    = max z² / (1 - o z²)                           does so as if all shares were equal

    The first understates t and the second overstates it, so T = √(1 - o) · (2√by_share + √equal) / 3.
    """
    varying, overlap = errors > max(1e-7 * errors.max(), 1e-13), float(shares @ shares)
    columns = (terms[:, varying] / errors[varying]).T.astype(np.float32, order="C")
    signs, weighted_signs = (one.T.astype(np.float32, order="C") for one in (flips, flips * (overlap - 2 * shares)))
    plain, by_share = np.zeros((2, len(flips)))
    for some in blocks(len(columns), len(flips), budget=max(2**16, 64 * len(shares))):
        sums = columns[some] @ signs
        variances = -overlap * sums if overlap < 1 / AMPLE else columns[some] @ weighted_signs
        variances *= sums
        variances += 1
        sums *= sums
        np.maximum(plain, sums.max(axis=0), out=plain)
        sums /= np.maximum(variances, 0.02, out=variances)
        np.maximum(by_share, sums.max(axis=0), out=by_share)
    equal = plain / np.maximum(1 - overlap * plain, 0.1)
    return np.sqrt(1 - overlap) * (2 * np.sqrt(by_share) + np.sqrt(equal)) / 3
