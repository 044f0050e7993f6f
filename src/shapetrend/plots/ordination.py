"""What the principal components mean, and how shape goes with size."""

import numpy as np
from matplotlib.figure import Figure

from shapetrend.arrays import scale
from shapetrend.plots import style
from shapetrend.plots.deformations import Deformation, deformations
from shapetrend.plots.layout import dots, opacity
from shapetrend.plots.observed import ObservedShapes
from shapetrend.plots.plane import Plane


def component_shapes(plane: Plane, unit: float) -> Figure:
    """From the mean to the lowest and to the highest score on each of the first two components."""
    assert plane.visits is not None
    pca, scores, shown = plane.pca, plane.visits[0], []
    for number, (component, own) in enumerate(zip(pca.components, scores.T, strict=False), start=1):
        ends = pca.manifold.exp(pca.mean, scale(np.array([own.min(), own.max()]), component))
        for name, end in zip(("lowest", "highest"), ends, strict=True):
            shown.append(Deformation(f"PC {number}, {name}", np.array([pca.mean, end])))
    return deformations(plane.scene, shown, unit, "From the mean shape.")


@style.styled
def allometry(plane: Plane, visits: ObservedShapes) -> Figure:
    """Each visit's regression score, after Drake and Klingenberg, against its centroid size."""
    scene, sizes = plane.scene, visits.data["size"].values[visits.rows]
    scores = plane.pca.scores(visits.points, len(plane.pca.components))
    slope = (np.log(sizes) - np.log(sizes).mean()) @ scores
    places = np.c_[np.log(sizes), scores @ slope / max(np.linalg.norm(slope), 1e-300)]
    figure = Figure((4.8, 3.4))
    ax = figure.subplots()
    for group in sorted(scene.groups, key=lambda group: group in scene.largest):
        dots(ax, places[visits.groups == group], 10, color=scene.colours[group], alpha=opacity(len(sizes) // 4))
    ax.set(xlabel="Log centroid size", ylabel="Shape (regression score)")
    ax.locator_params(nbins=5)
    scene.legend(figure, scene.largest)
    return scene.finish(figure, note="Further groups are grey." if len(scene.largest) < len(scene.groups) else "")
