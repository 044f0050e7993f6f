"""ImageJ's column Label: the image, then after colons the name of the selection and, in a stack, the slice."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from shapetrend.data.checks.findings import Findings
from shapetrend.data.tables.cells import plain
from shapetrend.data.tables.columns import Column
from shapetrend.data.tables.labels import combined

IMAGE = re.compile(r"(?i)(.+?\.(?:jpe?g|png|tiff?|bmp|gif|dcm|avi|czi|nd2|lif|lsm|nii|nrrd))(:.*)?")
FRAMES = ("slice", "frame")
_NO_NAME = re.compile(r"|\d{4,}(-\d+)+")  # the ROI Manager names a selection by its position


def split_label(label: Column, columns: Sequence[Column], findings: Findings) -> tuple[Column, Column | None] | None:
    """Each row's image, and its landmark if the selections name them. None for a column of another kind."""
    if all(map(IMAGE.fullmatch, label.cells)):
        images = np.array([IMAGE.sub(r"\1", cell) for cell in label.cells], object)
    elif all(":" in cell for cell in label.cells) and pd.Index(label.cells).is_unique:  # titles with no ending
        images = np.array([cell.partition(":")[0] for cell in label.cells], object)
        if len(set(images)) < 3 or len({cell.partition(":")[2] for cell in label.cells}) > len(images) / 2:
            return None
    else:
        return None
    parts = [cell[len(image) + 1 :].split(":") for cell, image in zip(label.cells, images, strict=True)]
    for column in columns:
        if plain(column.name) in FRAMES and len(set(column.cells)) > 1:
            parts = [own if len(own) > 1 else [""] for own in parts]  # a lone part is the slice's
            by_image = pd.factorize(images)[0]
            sizes = np.bincount(combined(by_image, column.cells))
            if len(sizes) > by_image.max() + 1 and sizes.min() == sizes.max() >= 3:  # a stack of specimens
                images = images + ":" + column.cells
    selections = replace(label, cells=np.array([own[0] for own in parts], object))
    return replace(label, cells=images), _landmarks(selections, images, findings)


def _landmarks(selections: Column, images: np.ndarray, findings: Findings) -> Column | None:
    """The selections' names, if they recur in the images. The points of one selection are numbered."""
    names, count = selections.cells, len(set(images))
    unnamed = [bool(_NO_NAME.fullmatch(name)) for name in names]
    pairs = Counter(zip(images, names, strict=True))
    if all(unnamed) or len(pairs) == count:
        return None
    images_of = Counter(name for _, name in pairs)
    if all(map(str.isdigit, names)):  # slices, unless every image has each number once
        return selections if len(pairs) == len(names) == count * len(images_of) and count > 1 else None
    if any(unnamed) or np.median([images_of[name] for name in names]) <= count / 2:
        findings.warnings.append(
            f"The selections in column '{selections.name}' of {selections.path} do not have the same names in every "
            "image, so the points were paired by their order. To pair them by name, name them alike."
        )
        return None
    ranks = pd.Series(names).groupby([images, names]).cumcount() + 1
    most = ranks.groupby([images, names]).transform("max").groupby(names).transform("median")
    numbered = np.where(most > 1, names + " " + ranks.astype(str).to_numpy(object), names)
    return replace(selections, cells=numbered)
