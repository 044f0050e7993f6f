"""Segmentation masks in NRRD and NIfTI, with where their voxels lie."""

import contextlib
import math
import re
import zlib
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from shapetrend.arrays import Array, Flags
from shapetrend.data.checks.limits import check_mask_size
from shapetrend.data.formats.text import read_bytes
from shapetrend.data.units import unit_named
from shapetrend.errors import InputError
from shapetrend.words import quoted_list

Label = str | int | None
_MOST_LABELS = 200  # an image with more values holds grey levels
_NIFTI_UNITS = {1: "m", 2: "mm", 3: "um"}
_NRRD_FRAMES = {"right-anterior-superior": "RAS", "left-anterior-superior": "LAS", "left-posterior-superior": "LPS"}
_NRRD_WIDTHS = {r"double|long long|longlong|64": 8, r"short|16": 2, r"char|8": 1, "": 4}


@dataclass(frozen=True)
class Mask:
    """The box of voxels around the object. `affine` (4, 4) takes their indices to the file's space."""

    inside: Flags
    affine: Array
    unit: str
    frame: str
    has_spacing: bool


def read_mask(path: Path, label: Label) -> Mask:
    """The voxels of a `label`, which is a value or the name of a Slicer segment. None suits a mask of one object."""
    is_nrrd = read_bytes(path, 4) == b"NRRD"
    with _reading(path):
        image, value = _read_nrrd(path, label) if is_nrrd else (_read_nifti(path), label)
    voxels, affine, unit, frame, has_spacing = image
    if voxels.ndim != 3 or voxels.dtype.kind not in "buif":
        raise InputError(f"{path} is not one volume in 3D. Save each visit's mask as a file of its own.")
    if not np.isfinite(affine).all() or np.linalg.matrix_rank(affine[:3, :3]) < 3:
        raise InputError(f"{path} has a spacing of zero, or axes that coincide. Correct its header.")
    inside, corner = _select(path, voxels, value)
    affine = affine.copy()
    affine[:3, 3] += affine[:3, :3] @ corner
    return Mask(inside, affine, unit, frame, has_spacing)


_Image = tuple[np.ndarray, Array, str, str, bool]


@contextlib.contextmanager
def _reading(path: Path) -> Iterator[None]:
    from nibabel.filebasedimages import ImageFileError
    from nibabel.spatialimages import HeaderDataError
    from nrrd import NRRDError

    try:
        yield
    except InputError:
        raise
    except (NRRDError, ImageFileError, HeaderDataError, OSError, EOFError, ValueError, LookupError, zlib.error):
        raise InputError(f"{path} is cut short, damaged, or neither NRRD nor NIfTI. Save the mask again.") from None


def _read_nifti(path: Path) -> _Image:
    import nibabel

    image: Any = nibabel.load(path, mmap=False)
    header, stored = image.header, image.dataobj
    is_scaled = (stored.slope, stored.inter) != (1, 0)
    check_mask_size(path, math.prod(map(int, image.shape)), 8 if is_scaled else stored.dtype.itemsize)
    voxels = np.asarray(stored)
    voxels = voxels.reshape(voxels.shape[:3]) if voxels.size == math.prod(voxels.shape[:3]) else voxels
    unit = _NIFTI_UNITS.get(int(header["xyzt_units"]) % 8, "")  # the higher bits are of time, and may hold anything
    if header["sform_code"] or header["qform_code"]:
        return voxels, image.affine, unit, "RAS", True
    # The standard gives such a file no orientation. nibabel would take it for a mirrored Analyze image.
    return voxels, np.diag([*header["pixdim"][1:4], 1]).astype(float), unit, "", True


def _read_nrrd(path: Path, label: Label) -> tuple[_Image, Label]:
    import nrrd

    with path.open("rb") as file:
        header = nrrd.read_header(file)
        if "data file" in header or "datafile" in header:
            raise InputError(f"{path} keeps its voxels in another file. Save the mask as one .nrrd file.")
        width = next(width for pattern, width in _NRRD_WIDTHS.items() if re.search(pattern, header["type"]))
        check_mask_size(path, math.prod(map(int, header["sizes"])), width)
        voxels = nrrd.read_data(header, file)
    affine, spacings = np.eye(4), header.get("spacings", np.ones(voxels.ndim))
    directions = np.asarray(header.get("space directions", np.diag(spacings)[:, -3:]), float)
    spatial = np.isfinite(directions).all(axis=1) & directions.any(axis=1)
    layer, value = _segment(path, header, label)
    if voxels.ndim == 4 and spatial.sum() == 3 and (layer is not None or voxels.shape[spatial.argmin()] == 1):
        voxels = np.moveaxis(voxels, int(spatial.argmin()), 0)[layer or 0]
    if directions[spatial].shape == (3, 3):
        affine[:3, :3], affine[:3, 3] = directions[spatial].T, header.get("space origin", 0)
    elif voxels.ndim == 3:
        affine[:] = 0
    frame = _NRRD_FRAMES.get(space := header.get("space", "").lower(), space.upper())
    if frame == "LAS":  # left-handed, so its coordinates show a mirror image
        affine[1], frame = -affine[1], "LPS"
    unit = unit_named((header.get("space units") or header.get("units") or [""])[-1])
    has_spacing = "space directions" in header or "spacings" in header
    return (voxels, affine, unit, frame if frame in ("RAS", "LPS") else "", has_spacing), value


def _segment(path: Path, header: dict[str, Any], label: Label) -> tuple[int | None, Label]:
    """The layer and the value of a Slicer segment. Files before Slicer 4.11 have a layer of ones for each."""
    numbers = [found[1] for key in header if (found := re.fullmatch(r"Segment(\d+)_Name", key))]
    if not numbers:
        return None, label
    names = [header[f"Segment{number}_Name"] for number in numbers]
    values = [int(header.get(f"Segment{number}_LabelValue", 1)) for number in numbers]
    wanted = str(label).casefold()
    places = [place for place, name in enumerate(names) if label is None or wanted == name.casefold()]
    places = places or [place for place, value in enumerate(values) if wanted == str(value)]
    if len(places) != 1:
        cause = "several segments" if label is None else f"{'several' if places else 'no'} segments '{label}'"
        raise InputError(f"{path} has {cause}. Set 'register.label' (--label) to one of {quoted_list(names)}.")
    number = numbers[places[0]]
    layer = header.get(f"Segment{number}_Layer") or (number if len(header["sizes"]) == 4 else 0)
    return int(layer), values[places[0]]


def _select(path: Path, voxels: np.ndarray, label: Label) -> tuple[Flags, list[int]]:
    """The label's voxels within their box, and the index of its corner. No step copies the whole volume."""
    values = _values(voxels)
    whole = np.round(values) if np.allclose(values, np.round(values), atol=0.01) else None
    if whole is not None and len(values) <= _MOST_LABELS:
        value = _chosen(path, [int(one) for one in np.unique(whole) if one], label)
        low, high = value - 0.5, value + 0.5
    elif values.min() >= 0 and values.max() <= 1 and label in (None, 1):  # probabilities
        low, high = 0.5, np.inf
    else:
        raise InputError(f"{path} holds grey levels, and no mask. Segment it first, as with 3D Slicer or ITK-SNAP.")
    inside = np.empty(voxels.shape, bool, order="F")
    for number in range(voxels.shape[2]):
        inside[..., number] = (voxels[..., number] > low) & (voxels[..., number] < high)
    used = [np.flatnonzero(inside.any(axis=others)) for others in ((1, 2), (0, 2), (0, 1))]
    if not len(used[0]):
        raise _empty(path)
    return inside[tuple(slice(own[0], own[-1] + 1) for own in used)], [own[0] for own in used]


def _values(voxels: np.ndarray) -> Array:
    """The different values, or enough of them to show that they are no labels. NaN is background."""
    values = np.zeros(1)
    for plane in np.moveaxis(voxels, 2, 0):
        values = np.union1d(values, np.nan_to_num(plane[plane != 0]))
        if len(values) > _MOST_LABELS:
            return np.append(values, [np.nanmin(voxels), np.nanmax(voxels)])
    return values


def _chosen(path: Path, labels: list[int], label: Label) -> int:
    if not labels:
        raise _empty(path)
    if label is None and len(labels) == 1:
        return labels[0]
    if str(label) in map(str, labels):
        return int(str(label))
    held = quoted_list(map(str, labels), 12)
    cause = f"has the labels {held}" if label is None else f"has no label '{label}', only {held}"
    raise InputError(f"{path} {cause}. Set 'register.label' (--label) to the object's.")


def _empty(path: Path) -> InputError:
    return InputError(f"{path} is an empty mask. Segment it, or list it in 'data.exclude.specimens'.")
