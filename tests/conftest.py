from pathlib import Path

import numpy as np
import pandas as pd
import pytest

SHARED = Path(__file__).resolve().parents[2] / "shared"


@pytest.fixture(scope="session")
def shared():
    """Reference data that lie beside the checkout and are not distributed with it."""
    if not SHARED.is_dir():
        pytest.skip("the reference data are not beside this checkout")
    return SHARED


@pytest.fixture(scope="session")
def cohort():
    """A function that draws the arguments of `from_arrays`: groups of planar or spatial shapes that change linearly."""

    def draw(groups=("a", "b"), subjects=6, landmarks=5, axes=2, times=(1, 2, 4, 7), effect=0.5, noise=0.02, seed=0):
        rng = np.random.default_rng(seed)
        base, slope = rng.normal(size=(2, landmarks, axes)) * np.array([1, 0.1])[:, None, None]
        rows = []
        for number, group in enumerate(groups):
            for index in range(subjects):
                start, change = rng.normal(0, 0.03, (2, landmarks, axes))
                change[0, 0] += number * effect
                for time in times:
                    points = base + start + time / 7 * (slope + change) + rng.normal(0, noise, base.shape)
                    rows.append((points, f"s{number * subjects + index}", time, group))
        return dict(zip(("points", "subject", "time", "group"), map(np.array, zip(*rows, strict=True)), strict=True))

    return draw


@pytest.fixture(scope="session")
def long_table():
    """A function that writes the arguments of `from_arrays`, and any further columns, as a long CSV file."""

    def write(path, points, **columns):
        count, landmarks, axes = points.shape
        table = pd.DataFrame(columns).loc[np.repeat(range(count), landmarks)]
        table["landmark"] = np.tile(range(1, landmarks + 1), count)
        table[list("xyz"[:axes])] = points.reshape(-1, axes)
        table.to_csv(path, index=False)
        return path

    return write
