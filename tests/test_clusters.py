import numpy as np
import pytest

from shapetrend.clusters import Cells, Clusters, shuffle
from shapetrend.mixed.cluster_variances import ClusterVariances
from shapetrend.mixed.cohort import Cohort
from shapetrend.mixed.subjects import Subjects, lines


def test_shuffles_keep_pairs_together_and_reach_every_arrangement():
    clusters = Clusters.of(np.array(list("ppqxyqpzw")))
    cells = Cells.of(clusters, np.arange(9) >= 5)
    assert (len(cells), cells.size_a, cells.pairs.tolist()) == (8, 4, [[0, 4], [1, 5]])
    rng = np.random.default_rng(0)
    groups = {frozenset(shuffle(rng, 8, cells.pairs)[:4].tolist()) for _ in range(500)}
    assert all(len(group & {0, 4}) == len(group & {1, 5}) == 1 for group in groups)
    assert cells.least_p == 2 / len(groups)


def test_without_clusters_a_shuffle_is_a_plain_permutation():
    found = shuffle(np.random.default_rng(3), 9, np.empty((0, 2), int))
    assert found.tolist() == np.random.default_rng(3).permutation(9).tolist()


@pytest.mark.parametrize("visits", [1, 4])
def test_whitening_makes_the_subjects_of_a_cluster_independent(visits):
    rng, count = np.random.default_rng(0), 40
    subject = np.repeat(range(count), visits)
    cluster, times = subject % 13, rng.random(len(subject))
    random = lines(times)[:, : min(visits, 2)]
    shared = np.diag([3.0, 2.0][: random.shape[1]])
    covariance = np.eye(len(times)) + random @ shared @ random.T * (cluster[:, None] == cluster)
    covariance += (visits > 1) * random @ random.T * (subject[:, None] == subject)
    values = np.linalg.cholesky(covariance) @ rng.normal(size=(len(times), 2000)) / np.sqrt(2000)
    cohort = Cohort(Subjects(subject, clusters=cluster), times, np.empty((len(times), 0)), values)
    model = cohort.fit(design := lines(times))
    found = ClusterVariances.of(cohort, model.whiten, design, len(model.ratio), model.noise)
    np.testing.assert_allclose(model.noise * found.between, shared, atol=0.1)
    matrix = found.whiten(np.eye(len(times)))
    np.testing.assert_allclose(matrix @ covariance @ matrix.T / model.noise, np.eye(len(times)), atol=0.05)
