"""Geodesic trends on any manifold: regression, and metrics on the space of trends.

A trend is (..., end, landmark, axis): its points at the times 0 and 1.
"""

from shapetrend.trends.l2 import L2Metric
from shapetrend.trends.metric import TrendMetric
from shapetrend.trends.regression import GeodesicFit, fit_geodesics
from shapetrend.trends.sasaki import SasakiMetric

METRICS: dict[str, type[TrendMetric]] = {"l2": L2Metric, "sasaki": SasakiMetric}

__all__ = ["METRICS", "GeodesicFit", "L2Metric", "SasakiMetric", "TrendMetric", "fit_geodesics"]
