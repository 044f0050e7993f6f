"""Several observations of a subject at one time: how well they agree, and whether an operator or round shifts them."""

from collections.abc import Collection

import numpy as np
import pandas as pd
import xarray as xr

from shapetrend.arrays import Array
from shapetrend.data.kinds import Kind
from shapetrend.inference.mean_test import p_of_zero_sum
from shapetrend.inference.mixed.flips import Flips
from shapetrend.settings.time import TimeSettings
from shapetrend.study.datasets import labelled, string_array
from shapetrend.study.flat_shapes import observation_labels, procrustes_rows, squares
from shapetrend.study.groups import means_by
from shapetrend.study.tables import frame_of, with_units

FEWEST_VISITS = 3
MOST_LEVELS = 10  # a column with more holds file names or notes
PERMUTATIONS = 1000
ORDER = "order in the file"


def replicates(
    data: xr.Dataset, time: TimeSettings, seed: int, conditions: Collection[str] = (), permutations: int = PERMUTATIONS
) -> xr.Dataset | None:
    """None if too few visits have replicates. Observations that differ in side or in a `condition` are none."""
    if data.attrs["space"] == "sphere":
        return None
    labels = observation_labels(data, time)
    cells = pd.DataFrame(data["covariates"].values, columns=data["covariate"].values, dtype=object)
    apart = [cells[name] for name in conditions if name in cells and name != "log_size"]
    if "side" in data.coords:
        apart.append(data["side"].values)
    labels["visit"] = labels.groupby(["subject", "time", *apart]).ngroup()
    repeated = labels.duplicated("visit", keep=False).to_numpy()
    labels, cells = labels[repeated], cells[repeated]
    if labels["visit"].nunique() < FEWEST_VISITS:
        return None
    rows, visit = procrustes_rows(data["points"][np.flatnonzero(repeated)].values), labels["visit"].to_numpy()
    errors, spare = rows - means_by(rows, visit), len(rows) - labels["visit"].nunique()
    error = np.sqrt(squares(errors) / spare)
    if "whole" in data:  # a component hides the errors that lie in the other
        whole = procrustes_rows(data["whole"][np.flatnonzero(repeated)].values)
        errors = whole - means_by(whole, visit)
    sizes = data["size"].values[repeated]
    of_landmarks = np.square(errors * sizes[:, None]).reshape(len(rows), data.sizes["landmark"], -1).sum(axis=(0, 2))

    columns = {str(name): own for name, own in cells.items() if _tells_replicates_apart(own, visit)}
    if not columns and "round" in data:
        columns[ORDER] = pd.Series(data["round"].values[repeated]).groupby(visit).rank().clip(upper=MOST_LEVELS)
    flips = Flips(permutations, seed, "replicates")
    shifts = np.array([_shift(errors, own, visit, labels["cluster"].to_numpy(), flips) for own in columns.values()])
    variables = {
        "visits": labels["visit"].nunique(),
        "observations": len(rows),
        "error": error,
        "repeatability": _repeatability(rows, visit, np.zeros(len(rows))),
        "repeatability_among_peers": _repeatability(
            rows, visit, labels.groupby(["group", "period"]).ngroup().to_numpy()
        ),
        "landmark_error": ("landmark", np.sqrt(of_landmarks / spare)),
        **{
            name: ("column", own)
            for name, own in zip(("shift", "share_of_error", "p"), shifts.reshape(-1, 3).T, strict=True)
        },
    }
    return labelled(data, Kind.REPLICATES, variables, {"column": string_array(columns)}, permutations=permutations)


def repeatability_table(found: xr.Dataset) -> pd.DataFrame:
    names = ("visits", "observations", "error", "repeatability", "repeatability_among_peers")
    return pd.DataFrame([{name: found[name].item() for name in names}])


def landmark_error_table(found: xr.Dataset) -> pd.DataFrame:
    table = frame_of(found, ["landmark", "landmark_error"]).rename(columns={"landmark_error": "error"})
    return with_units(table, found, ("units",))


def shift_table(found: xr.Dataset) -> pd.DataFrame:
    return frame_of(found, ["column", "shift", "share_of_error", "p"])


def _repeatability(rows: Array, visit: np.ndarray, peers: np.ndarray) -> float:
    """The share of the variance among `peers` that lies between visits: an intraclass correlation, by moments."""
    of_visits, counts = means_by(rows, visit), pd.Series(visit).groupby([peers, visit]).size()
    freedom = len(counts) - len(np.unique(peers))
    if not freedom:
        return np.nan
    error = squares(rows - of_visits) / (len(rows) - len(counts))
    weight = len(rows) - ((counts**2).groupby(level=0).sum() / counts.groupby(level=0).sum()).sum()
    between = max(squares(of_visits - means_by(rows, peers)) - freedom * error, 0) / weight
    return float(between / max(between + error, 1e-300))


def _tells_replicates_apart(cells: pd.Series, visit: np.ndarray) -> bool:
    differs = cells.mask(cells == "").groupby(visit).nunique() > 1
    return bool(cells.nunique() <= MOST_LEVELS and differs.sum() >= FEWEST_VISITS)


def _shift(errors: Array, cells: pd.Series, visit: np.ndarray, clusters: np.ndarray, flips: Flips) -> tuple[float, ...]:
    """The root mean square distance between a column's levels within visits, its share of the error, and its p."""
    given = (cells != "").to_numpy()
    errors, visit, clusters = errors[given] - means_by(errors[given], visit[given]), visit[given], clusters[given]
    levels = pd.get_dummies(cells[given]).to_numpy(float)
    basis, sizes, turn = np.linalg.svd(levels - means_by(levels, visit), full_matrices=False)
    basis, sizes, turn = basis[:, sizes > 1e-8], sizes[sizes > 1e-8], turn[sizes > 1e-8]
    fitted, spare = basis.T @ errors, len(errors) - len(np.unique(visit)) - len(sizes)
    noise = (squares(errors) - squares(fitted)) / max(spare, 1)
    # The levels' effects add up to zero, so their mean squared distance is twice their sum of squares a degree.
    squared = 2 * np.sum((np.vecdot(fitted, fitted) - noise) / sizes**2) / len(sizes)
    share = max(squares(fitted) - len(sizes) * noise, 0) / max(squares(errors), 1e-300)
    scores = (basis[:, :, None] * errors[:, None]).reshape(len(errors), -1)
    return float(np.sqrt(max(squared, 0))), share, p_of_zero_sum(scores, clusters, flips)
