"""A study in brief, as `summary.json` holds it."""

import json
import platform
from collections.abc import Mapping
from importlib.metadata import version
from pathlib import Path
from typing import Any

import xarray as xr

from shapetrend.data.store import FORMAT_VERSION
from shapetrend.errors import InputError
from shapetrend.settings.study import StudySettings
from shapetrend.study.attributes import warnings_of
from shapetrend.study.clusters import cluster_counts, cluster_labels
from shapetrend.study.combined.models import first_visits, require_some_model
from shapetrend.study.geodesic.comparisons import plan_pairs
from shapetrend.study.geodesic.follow_up import warning_for
from shapetrend.study.geodesic.tables import group_table
from shapetrend.study.groups import group_sizes
from shapetrend.study.results import Results

_PACKAGES = ("shapetrend", "numpy", "scipy", "xarray", "pymanopt", "snakemake")


def summarise(
    data: xr.Dataset,
    trends: xr.Dataset,
    pooled: xr.Dataset,
    later: Mapping[str, xr.Dataset],
    settings: StudySettings,
    seed: int,
) -> dict[str, Any]:
    """`later` holds the results of the optional steps by name, for their warnings."""
    geodesic, curved = (one.attrs.get("skipped") for one in (trends, later.get("trajectories", xr.Dataset())))
    require_some_model(geodesic, curved, bool(settings.trajectories))
    reasons = [step.attrs["skipped"] for step in (trends, *later.values()) if "skipped" in step.attrs]
    skipped = [f"The trajectories were skipped. {reason}" if reason == curved else reason for reason in reasons]
    tests = later.get("tests", xr.Dataset())
    doubted = (
        zip(*(tests[name].values[tests["follow_up_warning"].values] for name in ("group_a", "group_b")), strict=True)
        if "follow_up_warning" in tests
        else ()
    )
    groups = _groups_of_data(data) if geodesic else _groups(trends, settings)
    return {
        "format_version": FORMAT_VERSION,
        "synthetic": bool(data.attrs["synthetic"]),
        "pooled_r2": float(pooled["r2"]) if "r2" in pooled else None,
        "counts": {
            "observations": data.sizes["observation"],
            "subjects": len(set(data["subject"].values)),
            "fitted": trends.sizes.get("subject", 0),
            "groups": len(groups),
            "landmarks": data.sizes["landmark"],
            "dimensions": data.sizes["axis"],
            "mirrored": int(data["mirrored"].sum()),
            "outliers": int(data["outlier"].sum()),
        },
        "groups": groups,
        "models": {"geodesic": geodesic or "ok", "trajectories": curved or ("ok" if settings.trajectories else "off")},
        "follow_up": [{"group_a": a, "group_b": b, "warning": warning_for(a, b)} for a, b in doubted],
        "warnings": list(dict.fromkeys(skipped + warnings_of(data, trends, pooled, *later.values()))),
        "settings": settings.stored(),
        "seed": seed,
        "versions": {"python": platform.python_version()} | {name: version(name) for name in _PACKAGES},
    }


def _groups(trends: xr.Dataset, settings: StudySettings) -> list[dict[str, Any]]:
    sizes = cluster_counts(trends["group"].values, cluster_labels(trends))
    tested = {group for pair in plan_pairs(trends, settings.test)[0] for group in pair} if settings.test else set()
    untested = "too small to test" if settings.test and len(sizes) > 1 else "not tested"
    groups = json.loads(group_table(trends).to_json(orient="records", double_precision=15))
    for group in groups:
        enough = settings.test and sizes.get(group["group"], 0) >= settings.test.min_group
        group["status"] = "tested" if group["group"] in tested else "not tested" if enough else untested
    return groups


def _groups_of_data(data: xr.Dataset) -> list[dict[str, Any]]:
    none = dict.fromkeys(["r2_mean", "r2_median", "r2_low", "r2_high"]) | {"status": "trajectories only"}
    return [{"group": group, "subjects": size} | none for group, size in group_sizes(first_visits(data)).items()]


def write_summary(summary: dict[str, Any], path: str | Path) -> None:
    Path(path).write_text(json.dumps(summary, indent=2, ensure_ascii=False, allow_nan=False) + "\n", encoding="utf-8")


def read_summary(folder: Path) -> dict[str, Any]:
    try:
        return json.loads((folder / "summary.json").read_text(encoding="utf-8"))
    except (OSError, ValueError):
        raise InputError(
            f"{folder}: holds no finished study. Name a study's own folder, such as results/NAME."
        ) from None


def open_results(folder: str | Path) -> Results:
    """The results of a finished study."""
    return Results(Path(folder), StudySettings.of(read_summary(Path(folder))["settings"], f"{folder}, summary.json"))
