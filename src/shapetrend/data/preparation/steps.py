"""The steps of preparation, in their order. Each treats a study, and new visits as it treated their study."""

from dataclasses import dataclass

import numpy as np

from shapetrend.arrays import scale
from shapetrend.data.checks.copies import name_copies
from shapetrend.data.checks.far_values import name_far_values
from shapetrend.data.checks.findings import EXAMPLES, examples
from shapetrend.data.checks.gaps import has_lasting_gaps, name_lopsided_gaps, name_unseen_ages
from shapetrend.data.checks.mirrors import distances_to_mean, find_mirrored_against
from shapetrend.data.checks.replicates import name_shared_names
from shapetrend.data.checks.sizes import name_odd_sizes
from shapetrend.data.checks.spellings import name_spellings
from shapetrend.data.checks.time_units import name_other_units
from shapetrend.data.preparation.estimation import left_to_the_spline
from shapetrend.data.preparation.landmark_pairs import (
    describe_pairs,
    partners_by_name,
    partners_by_shape,
    require_mirrored_pairs,
)
from shapetrend.data.preparation.learnt import Sliding
from shapetrend.data.preparation.retracing import retrace_curves
from shapetrend.data.preparation.sides import reflect_left_ones, treat_sides
from shapetrend.data.preparation.state import StudyInPreparation, VisitsInPreparation
from shapetrend.data.preparation.symmetry import Symmetry, mean_shape
from shapetrend.words import counted


class Step:
    def on_study(self, study: StudyInPreparation) -> None:
        """Learn from the study, and change or check it. What new visits will need goes into `study.learnt`."""
        raise NotImplementedError

    def on_new_visits(self, new: VisitsInPreparation) -> None:
        """Apply what was learnt. A step that only checks a study does nothing here."""


class FillGaps(Step):
    """Put missing points on a thin-plate spline, so that the next steps have whole shapes."""

    def on_study(self, study: StudyInPreparation) -> None:
        if study.shapes.missing.any():
            study.findings.check()
            study.shapes.fill_roughly(study.shapes.reference())

    def on_new_visits(self, new: VisitsInPreparation) -> None:
        if new.shapes.missing.any():
            new.shapes.fill_roughly(new.reference)


class RetraceCurves(Step):
    """Give each curve one direction and start. Until then, a backward curve would pass for a mirror image."""

    def on_study(self, study: StudyInPreparation) -> None:
        if study.settings.retrace and study.space != "sphere" and not study.findings.problems:
            study.learnt.tracings, counts = retrace_curves(
                study.shapes, study.semilandmarks, study.schedule, study.settings, study.findings
            )
            study.counts |= counts

    def on_new_visits(self, new: VisitsInPreparation) -> None:
        for tracing in new.learnt.tracings:
            new.shapes.retrace(tracing, new.reference)
        if new.learnt.tracings:
            FillGaps().on_new_visits(new)


class ChooseSides(Step):
    """Reflect, keep or refuse mirror images."""

    def on_study(self, study: StudyInPreparation) -> None:
        mirrored = np.zeros(len(study.shapes.size), bool)
        if study.mirror_images is not None:
            study.shapes.reflect(mirrored := study.mirror_images)
        elif study.is_left is not None:
            mirrored = reflect_left_ones(study.shapes, study.is_left, study.schedule, study.source, study.findings)
            study.learnt.sides_by_relief = bool(mirrored.any())  # new visits then take the side that fits better
        elif study.space != "sphere":
            settings = study.settings
            lone_curve = settings.retrace == "auto" and any(tracing.stands_alone for tracing in study.learnt.tracings)
            mirrored, study.learnt.sides_by_relief = treat_sides(
                study.shapes, study.schedule, study.source, settings.mirrored, lone_curve, study.findings
            )
        study.labels["mirrored"] = mirrored
        study.findings.check()  # the later steps need sound data

    def on_new_visits(self, new: VisitsInPreparation) -> None:
        new.reflected = find_mirrored_against(new.study.points[:1][0], new.shapes.points, new.learnt.sides_by_relief)
        new.shapes.reflect(new.reflected)


class NameSlips(Step):
    """Warn of labels that look mistyped, of copies, and of gaps that go with a group."""

    def on_study(self, study: StudyInPreparation) -> None:
        shapes, schedule, warnings = study.shapes, study.schedule, study.findings.warnings
        warnings += name_far_values(schedule)
        warnings += name_other_units(schedule)
        warnings += name_spellings(schedule)
        warnings += name_copies(study.sketches, schedule, shapes.points.shape[1:])
        warnings += name_shared_names(study.sketches, schedule, shapes.ages)
        if shapes.missing.any():
            lopsided = name_lopsided_gaps(shapes.missing, schedule, shapes.ages, study.landmarks)
            warnings += lopsided + name_unseen_ages(shapes.missing, schedule, shapes.ages, study.landmarks)
            study.learnt.systematic_gaps = bool(lopsided) or has_lasting_gaps(shapes.missing, shapes.subjects)


@dataclass(frozen=True)
class EstimateLandmarks(Step):
    """Arbitrary spacing blurs the first estimates, so they are made again `after_sliding`."""

    after_sliding: bool = False

    def on_study(self, study: StudyInPreparation) -> None:
        shapes = study.shapes
        if not shapes.missing.any() or (self.after_sliding and not study.learnt.sliding):
            return
        if study.settings.size_as == "time":
            shapes.ages = np.log(shapes.size)
        by_spline = left_to_the_spline(shapes.missing, shapes.subjects, (~shapes.missing).sum(axis=0))
        shapes.estimate(shapes.estimator(study.learnt.systematic_gaps), shapes.missing & ~by_spline)
        study.counts["estimated_by_spline"] = int(by_spline.sum())

    def on_new_visits(self, new: VisitsInPreparation) -> None:
        shapes = new.shapes
        if not shapes.missing.any() or (self.after_sliding and not new.learnt.sliding):
            return
        if new.size_as_time and not self.after_sliding:
            shapes.ages = np.log(shapes.size)
        wanted = shapes.missing & ~left_to_the_spline(shapes.missing, shapes.subjects, new.measured)
        if wanted.any():
            shapes.estimate(new.estimator, wanted)


class FindPairs(Step):
    """Find the counterparts that the settings do not list, from their names or the mean shape."""

    def on_study(self, study: StudyInPreparation) -> None:
        if not study.settings.symmetry:
            return
        sample, found_by = study.shapes.sample(), "list"
        if (partners := study.partners) is None:
            partners, found_by = partners_by_name(study.landmarks), "names"
        if partners is None:
            partners, found_by = partners_by_shape(mean_shape(sample)), "mean shape"
            study.findings.warnings.append(
                f"From the mean shape, {describe_pairs(partners, study.landmarks)}. If that is wrong, list the pairs "
                "in 'data.symmetry.pairs'."
            )
        study.partners, study.counts["pairs_from"] = partners, found_by


class SlideSemilandmarks(Step):
    def on_study(self, study: StudyInPreparation) -> None:
        if study.settings.slide:
            method = "procrustes" if study.settings.slide == "procrustes" else "bending_energy"
            reference = study.shapes.sliding_reference(study.semilandmarks, method, study.partners)
            study.learnt.sliding = Sliding(reference, study.semilandmarks, method)
            study.shapes.slide(study.learnt.sliding.slider())

    def on_new_visits(self, new: VisitsInPreparation) -> None:
        if new.learnt.sliding:
            new.shapes.slide(new.learnt.sliding.slider())


class SplitBySymmetry(Step):
    """Keep the symmetric or the asymmetric part. The whole shapes are stored beside it."""

    def on_study(self, study: StudyInPreparation) -> None:
        if study.settings.symmetry and study.partners is not None:
            sample = study.shapes.sample()
            study.learnt.symmetry = symmetry = Symmetry.learn(sample, study.partners, study.settings.symmetry.component)
            require_mirrored_pairs(symmetry, sample, study.landmarks)
            study.labels["whole"] = study.shapes.split(symmetry)

    def on_new_visits(self, new: VisitsInPreparation) -> None:
        if new.learnt.symmetry:
            new.shapes.split(new.learnt.symmetry)


class CheckSizes(Step):
    def on_study(self, study: StudyInPreparation) -> None:
        if study.space != "sphere":
            shapes, size_as = study.shapes, study.settings.size_as
            study.findings.warnings += name_odd_sizes(shapes.size, shapes.ages, study.schedule, size_as, study.space)


class OrderBySize(Step):
    """Where size stands in for time, it orders each subject's visits."""

    def on_study(self, study: StudyInPreparation) -> None:
        if study.settings.size_as == "time":
            study.order = order = study.shapes.sort_by_size()
            study.schedule = study.schedule.take(order)
            study.labels = {name: values[order] for name, values in study.labels.items()}

    def on_new_visits(self, new: VisitsInPreparation) -> None:
        if new.size_as_time:
            new.order = new.shapes.sort_by_size()
            new.reflected = new.reflected[new.order]


class FlagOutliers(Step):
    def on_study(self, study: StudyInPreparation) -> None:
        shapes = study.shapes
        study.labels["distance_to_mean"] = distances_to_mean(study.manifold, shapes.points)
        found = shapes.outliers(study.manifold)
        worst, partner = np.array([*study.landmarks, ""])[found.suspects.T]
        study.labels |= {
            "outlier": found.outlier,
            "distance_to_expected": found.distance,
            "worst_landmark": worst,
            "swapped_with": partner,
        }
        expected = scale(shapes.size[found.rows], found.expected) if study.space == "form" else found.expected
        study.variables["flagged_row"] = "flagged", found.rows
        study.variables["expected"] = ("flagged", "landmark", "axis"), expected
        if len(found.rows):
            swaps_first = sorted(found.rows, key=lambda row: not partner[row])[:EXAMPLES]
            shown = [study.schedule.describe(row) + _blame(worst[row], partner[row]) for row in swaps_first]
            count = int(found.outlier.sum())
            study.findings.warnings.append(
                f"{counted(count, 'outlier')} for their age and subject, used all the same: {examples(shown, count)}."
            )


def _blame(worst: str, partner: str) -> str:
    if partner:
        return f", where landmarks '{worst}' and '{partner}' are probably swapped"
    return f", most at landmark '{worst}'" if worst else ""


STEPS = (
    FillGaps(),
    RetraceCurves(),
    ChooseSides(),
    NameSlips(),
    EstimateLandmarks(),
    FindPairs(),
    SlideSemilandmarks(),
    EstimateLandmarks(after_sliding=True),
    CheckSizes(),
    OrderBySize(),
    FlagOutliers(),
    SplitBySymmetry(),
)
