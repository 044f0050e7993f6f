"""The smooth surface of a mask."""

import numpy as np
from scipy import ndimage

from shapetrend.arrays import Array, Flags
from shapetrend.data.formats.masks import Mask
from shapetrend.data.registration.surface import Surface

MOST_VOXELS = 2**24  # of the object's box: finer masks are averaged over blocks
BLUR = 1.2  # voxels
ROUNDS = 3
_MARGIN = 4


def mask_surface(mask: Mask) -> tuple[Surface, Array]:
    """In the file's space with outward normals, and the three sides of the voxels that it was made from."""
    from skimage.measure import marching_cubes

    block = int(np.ceil((mask.inside.size / MOST_VOXELS) ** (1 / 3)))
    shares = np.pad(_block_means(mask.inside, block), _MARGIN)
    sides = block * np.linalg.norm(mask.affine[:3, :3], axis=0)
    if (field := _smoothed(shares)).max() <= 0.5:
        return Surface(np.empty((0, 3)), np.empty((0, 3), np.intp)), sides
    indices, faces, *_ = marching_cubes(field, 0.5, gradient_direction="ascent")
    indices = (indices.astype(float) - _MARGIN) * block + (block - 1) / 2
    faces = faces[:, ::-1] if np.linalg.det(mask.affine) < 0 else faces
    return Surface(indices @ mask.affine[:3, :3].T + mask.affine[:3, 3], faces.astype(np.intp)), sides


def _smoothed(shares: Array) -> Array:
    """A blur takes away the voxels' steps, but also shrinks what is convex. Blurring what it took gives that back.

    No voxel changes sides, so a wall of one voxel stays.
    """
    field = ndimage.gaussian_filter(shares, BLUR)
    for _ in range(ROUNDS - 1):
        field += ndimage.gaussian_filter(shares - field, BLUR)
    np.maximum(field, 0.52, out=field, where=shares == 1)
    return field


def _block_means(inside: Flags, block: int) -> Array:
    if block == 1:
        return inside.astype(np.float32)
    starts = [np.arange(0, size, block) for size in inside.shape]
    planes = (inside[..., start : start + block].sum(axis=2, dtype=np.float32) for start in starts[2])
    return (
        np.stack([np.add.reduceat(np.add.reduceat(one, starts[0]), starts[1], axis=1) for one in planes], 2) / block**3
    )
