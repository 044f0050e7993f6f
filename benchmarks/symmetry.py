"""Our symmetric and asymmetric parts and sums of squares beside geomorph's: python benchmarks/symmetry.py FOLDER

FOLDER holds what `Rscript tests/study/geomorph/reference.R FOLDER` wrote.
"""

import sys
import warnings
from pathlib import Path

import numpy as np
import pandas as pd

import shapetrend as st
from shapetrend.geometry import Kendall

SHAPES = Kendall()


def differences(folder: Path, name: str) -> dict[str, float]:
    """The largest shape distance between the individuals' parts, and relative error of a sum of squares."""
    found, path = {}, folder / f"{name}_points.csv"
    if (folder / f"{name}_pairs.csv").is_file():
        pairs = pd.read_csv(folder / f"{name}_pairs.csv").to_numpy().tolist()
        for component in "symmetric", "asymmetric":
            data = st.read(path, symmetry={"pairs": pairs, "component": component})
            points = data["points"].copy(data=SHAPES.align(data["symmetry_reference"].values, data["points"].values))
            if component == "symmetric":  # geomorph gives it in the tangent space
                points += (1 - points.dot(mean := data["symmetry_reference"])) * mean
            ours = points.groupby(data["subject"].astype(int)).mean().values
            theirs = pd.read_csv(folder / f"{name}_{component}.csv").to_numpy().reshape(ours.shape)
            found[component] = float(SHAPES.distance(SHAPES.project(ours), SHAPES.project(theirs)).max())
    else:
        data = st.read(path, columns={"side": "side"})
    sums = pd.read_csv(folder / f"{name}_anova.csv")["sum_of_squares"].to_numpy()[:-1]
    return found | {
        "sums of squares": float(np.abs(st.asymmetry(data)["sum_of_squares"][: len(sums)] / sums - 1).max())
    }


if __name__ == "__main__":
    warnings.simplefilter("ignore", UserWarning)
    for path in sorted(Path(sys.argv[1]).glob("*_points.csv")):
        print(name := path.name.removesuffix("_points.csv"), differences(path.parent, name))
