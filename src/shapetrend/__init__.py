"""Hierarchical geodesic models for repeated shape measurements."""

from typing import TYPE_CHECKING, Any

from shapetrend.errors import ConvergenceError, GeometryError, InputError, ShapetrendError

if TYPE_CHECKING:
    from shapetrend.api import (
        asymmetry,
        bands,
        compare,
        fit,
        from_arrays,
        growth,
        load,
        locate,
        mean,
        plot,
        predict,
        read,
        regress,
        replicates,
        save,
        shape_at,
        trajectories,
        trend_at,
    )

__all__ = [
    "ConvergenceError", "GeometryError", "InputError", "ShapetrendError", "asymmetry", "bands", "compare", "fit",
    "from_arrays", "growth", "load", "locate", "mean", "plot", "predict", "read", "regress", "replicates", "save",
    "shape_at", "trajectories", "trend_at",
]  # fmt: skip


def __getattr__(name: str) -> Any:
    """Import the API on first use, so that the command and the workflow's jobs start quickly."""
    if name == "__version__":
        from importlib.metadata import version

        return version(__name__)
    if name not in __all__:
        raise AttributeError(f"module 'shapetrend' has no attribute '{name}'")
    from shapetrend import api

    return getattr(api, name)


def __dir__() -> list[str]:
    return __all__
