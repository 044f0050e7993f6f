"""Say how a dataset's specimens were prepared, for a methods section."""

from typing import TYPE_CHECKING

from shapetrend.words import counted

if TYPE_CHECKING:
    import xarray as xr

_CRITERIA = {"bending_energy": "thin-plate-spline bending energy", "procrustes": "Procrustes distance"}


def describe_preparation(data: "xr.Dataset") -> list[str]:
    """A sentence for each step that was taken."""
    attrs, sentences = data.attrs, []
    wordings = {"units": "in {}", "frame": "in the {} frame"}
    if stated := [wording.format(attrs[name]) for name, wording in wordings.items() if attrs.get(name)]:
        sentences.append(f"Coordinates are {' and '.join(stated)}.")
    if "scan_gap" in data:
        sentences.append(describe_registration(data))
    if attrs.get("resample"):
        sentences.append(f"Curves were resampled to {attrs['resample']} points, evenly spaced along their length.")
    if backwards := int(attrs.get("reversed_curves", 0)):
        sentences.append(f"In {counted(backwards, 'observation')}, a curve that was traced backwards was reversed.")
    if restarted := int(attrs.get("restarted_outlines", 0)):
        sentences.append(
            f"In {counted(restarted, 'observation')}, the start of a closed outline was moved to where it fits the "
            "mean shape best."
        )
    flipped = int(data["mirrored"].sum())
    if flipped and "side" in data.coords:
        sentences.append(f"The {counted(flipped, 'left object')} were reflected.")
    elif flipped:
        sentences.append(
            f"{counted(flipped, 'mirror image')} of the majority's side {'was' if flipped == 1 else 'were'} reflected."
        )
    if flipped and attrs.get("sides_by_relief") and "side" not in data.coords:
        sentences.append("The shapes are thin, so their sides were told by the relief along their thinnest axis.")
    if "estimated" in data and data["estimated"].any():
        sentences.append(_estimation(data))
    if "semilandmark" in data:
        counts = {kind: int((data["semilandmark"] == kind).sum()) for kind in ("curve", "surface")}
        where = {"curve": "on curves", "surface": "on the surface"}
        sliding = " and ".join(
            f"{counted(count, 'semilandmark')} {where[kind]}" for kind, count in counts.items() if count
        )
        sentences.append(f"{sliding} slid to the least {_CRITERIA[attrs['slide']]} against the mean of all groups.")
    if "partner" in data:
        paired = int((data["partner"] != data["landmark"]).sum())
        part = "mean" if attrs["component"] == "symmetric" else "difference, added to the mean shape,"
        sentences.append(
            f"The landmarks form {counted(paired // 2, 'left-right pair')}. Each shape and its relabelled mirror image "
            f"were aligned to the symmetric mean, and their {part} was analysed: the {attrs['component']} component."
        )
    if attrs.get("size_as"):
        use = "stands in for time" if attrs["size_as"] == "time" else "is the covariate log_size"
        sentences.append(f"The natural logarithm of centroid size {use}.")
    if "distance_to_expected" in data:
        rule = "far from what the population at their age and their subject's other visits predict"
    else:
        rule = "more than three interquartile ranges above the upper quartile of the distances to the mean"
    flagged = int(data["outlier"].sum())
    return [
        *sentences,
        f"Observations were flagged, and kept, if they lay {rule}: {flagged:,} of {data['outlier'].size:,}.",
    ]


def describe_registration(data: "xr.Dataset") -> str:
    attrs = data.attrs
    origin = f"the mean of {counted(attrs['template_scans'], 'scan')}" if attrs["template_scans"] else attrs["template"]
    return (
        f"A template, {origin}, was posed on each scan by iterative closest points, deformed by kernel ridge "
        f"regression and projected onto it. The {data.sizes['landmark']:,} vertices that all scans have were used. "
        f"The median gap was {float(data['scan_gap'].median()):.2g} {attrs.get('units', 'units')}."
    )


def _estimation(data: "xr.Dataset") -> str:
    estimated, by_spline = data["estimated"].values, int(data.attrs.get("estimated_by_spline", 0))
    count = int(estimated.sum())
    text = (
        f"{counted(count, 'missing landmark')} ({estimated.mean():.1%}) in "
        f"{counted(int(estimated.any(axis=1).sum()), 'observation')} {'was' if count == 1 else 'were'} estimated "
    )
    if by_spline == count:
        return text + "by a thin-plate spline from the mean shape, without regard to group."
    text += "from the subject's other visits, the population at that age and the visit's other landmarks, "
    text += "without regard to group"
    if by_spline:
        text += f"; {by_spline:,} of them by a thin-plate spline from the mean shape"
    if data.attrs.get("systematic_gaps"):
        text += ". The gaps were systematic, so the estimates started from the visits that have the landmark"
    return text + "."
