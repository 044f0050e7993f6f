"""A report's sections, in the order of the page: the evidence, the checks, and the methods.

Each is a file with a function `section(study)`, which yields its heading and then its paragraphs, tables and figures.
"""

from shapetrend.report.sections import (
    change,
    clusters,
    covariates,
    data,
    differences,
    geodesic_tests,
    mean_trends,
    methods,
    model_checks,
    prediction,
    registration,
    replicates,
    size,
    subject_trends,
    symmetry,
    trajectories,
    watch,
)

_ORDER = (
    watch,
    trajectories,
    change,
    differences,
    symmetry,
    size,
    subject_trends,
    mean_trends,
    geodesic_tests,
    covariates,
    prediction,
    clusters,
    data,
    registration,
    replicates,
    model_checks,
    methods,
)
SECTIONS = {module.__name__.rpartition(".")[2]: module.section for module in _ORDER}
GEODESIC = ("subject_trends", "mean_trends", "geodesic_tests", "covariates")
