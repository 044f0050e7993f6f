"""The findings on asymmetry and on digitising error."""

from collections.abc import Iterator

import numpy as np
import xarray as xr

from shapetrend.report.findings.change import shown_movement
from shapetrend.report.findings.wording import figure, listed, p_is
from shapetrend.report.report_data import ReportData
from shapetrend.study.pairs import LEVEL, corrected
from shapetrend.study.replicates import ORDER


def symmetry(study: ReportData) -> Iterator[str]:
    if component := study.data.attrs.get("component"):
        yield f"All other findings concern the {component} component of shape."
    if (found := study.measurement.asymmetry) is None:
        return
    p = float(found["overall_p"])
    if p <= LEVEL:
        yield f"On average, the two sides differ by {_distance(found['overall_directional'])} ({p_is(p)})."
    else:
        yield f"Over the whole study, no difference between the sides was shown on average ({p_is(p)})."
    error = "beyond digitising error" if np.isfinite(found["overall_error"]) else "which includes digitising error"
    yield f"Fluctuating asymmetry is {_distance(found['overall_fluctuating'])}, {error}."


def digitising(study: ReportData, tests: xr.Dataset | None) -> Iterator[str]:
    """`tests` are those that the findings quote."""
    if (found := study.measurement.replicates) is None:
        return
    yield (
        f"{int(found['visits']):,} visits have several observations, which scatter by {_distance(found['error'])}. "
        f"Repeatability is {float(found['repeatability']):.2f}"
        + (
            f", and {peers:.2f} among subjects of one group and age."
            if np.isfinite(peers := float(found["repeatability_among_peers"]))
            else "."
        )
    )
    error, radius = max(float(found["error"]), 1e-300), np.linalg.norm(study.scene.shape)
    sizes = []
    if movement := shown_movement(study):
        sizes.append(f"the change is {figure(movement / radius / error)} times")
    if tests is not None and (differ := tests["p_holm"].values[:, 0] <= LEVEL).any():
        gap = tests.get("distance_corrected", tests["distance"]).values[differ, 0].min()
        sizes.append(f"the {'smallest ' if differ.sum() > 1 else ''}gap shown is {figure(gap / radius / error)} times")
    if sizes:
        yield f"{' and '.join(sizes).capitalize()} that error."
    for place in np.flatnonzero(corrected(found["p"].values) <= LEVEL):
        one = found.isel(column=place)
        between = "rounds" if one["column"] == ORDER else f"the levels of {listed([one['column'].item()])}"
        yield f"Shapes shift by {_distance(one['shift'])} between {between} ({p_is(float(one['p']))})."


def _distance(distance: xr.DataArray) -> str:
    return f"a Procrustes distance of {figure(float(distance))}"
