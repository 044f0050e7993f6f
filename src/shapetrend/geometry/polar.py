"""The one compiled kernel: polar factors of 3 x 3 matrices. Its plain form is `rotations.rotation_by_svd`."""

from collections.abc import Callable

import numba

from shapetrend.arrays import Array, Flags


def _compiled(function: Callable[..., None]) -> Callable[..., None]:
    try:
        return numba.njit(function, cache=True, nogil=True, error_model="numpy")
    except RuntimeError:  # numba can write neither beside the package nor in the home folder
        return numba.njit(function, nogil=True, error_model="numpy")


@_compiled
def polar_factors(matrices: Array, rotations: Array, solved: Flags) -> None:
    """Fill `rotations` by Newton's scaled iteration X <- (γX + X⁻ᵀ/γ) / 2.

    `solved` is false where the determinant is not safely positive: flat or mirrored shapes need the SVD.
    """
    for n in range(len(matrices)):
        x = matrices[n]
        a, b, c = x[0, 0], x[0, 1], x[0, 2]
        d, e, f = x[1, 0], x[1, 1], x[1, 2]
        g, h, i = x[2, 0], x[2, 1], x[2, 2]
        solved[n] = False
        for _ in range(12):
            ca, cb, cc = e * i - f * h, f * g - d * i, d * h - e * g
            cd, ce, cf = c * h - b * i, a * i - c * g, b * g - a * h
            cg, ch, ci = b * f - c * e, c * d - a * f, a * e - b * d
            size = a * a + b * b + c * c + d * d + e * e + f * f + g * g + h * h + i * i
            cofactor_size = ca * ca + cb * cb + cc * cc + cd * cd + ce * ce + cf * cf + cg * cg + ch * ch + ci * ci
            determinant = a * ca + b * cb + c * cc
            if not determinant > 1e-8:
                break
            # Both terms are scaled to the norm of a rotation, and their cosine measures what is left to do.
            own, other = (0.75 / size) ** 0.5, (0.75 / cofactor_size) ** 0.5
            a, b, c = own * a + other * ca, own * b + other * cb, own * c + other * cc
            d, e, f = own * d + other * cd, own * e + other * ce, own * f + other * cf
            g, h, i = own * g + other * cg, own * h + other * ch, own * i + other * ci
            if 4 * determinant * own * other > 1 - 2e-15:
                solved[n] = True
                break
        r = rotations[n]
        r[0, 0], r[0, 1], r[0, 2] = a, b, c
        r[1, 0], r[1, 1], r[1, 2] = d, e, f
        r[2, 0], r[2, 1], r[2, 2] = g, h, i
