"""Look for clusters that were not declared, in what the trajectories leave of each subject."""

import numpy as np
import pandas as pd

from shapetrend.mixed.flat import FlatFit
from shapetrend.mixed.subjects import OwnLines
from shapetrend.study.clusters import undeclared_clusters
from shapetrend.study.mixed.model import Curves


def undeclared_in(curves: Curves, fit: FlatFit) -> list[str]:
    """The columns that make the subjects' own levels and slopes alike. What the formula holds is taken out already."""
    model, subjects = curves.model, fit.cohort.subjects
    if subjects.clusters.join_subjects or not model.sizes["covariate"]:
        return []
    cells = pd.DataFrame(model["covariates"].values, columns=model["covariate"].values, dtype=object)
    by_subject = cells.where(cells != "").groupby(subjects.of_visit)
    columns = by_subject.first().where(by_subject.nunique() == 1, "")
    own = OwnLines.of(subjects, fit.cohort.times, 2, fit.cohort.weights)
    # In these terms, a subject's rows mean the same whenever it was seen.
    along = own.factors.mT @ subjects.sums(own.basis, fit.mixed.whiten(fit.residuals()))
    along /= np.sqrt(np.square(along).mean(axis=(0, 2), keepdims=True)) + 1e-300
    return undeclared_clusters(columns, curves.groups[subjects.starts], along.reshape(len(along), -1))
