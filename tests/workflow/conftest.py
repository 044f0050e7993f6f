import subprocess
import sys

import pytest


@pytest.fixture(scope="session")
def python_m():
    """A function that runs a module as a command, and fails the test unless it ends with `status`."""

    def run(*words, status=0, **options):
        done = subprocess.run(
            [sys.executable, "-m", *map(str, words)], capture_output=True, encoding="utf-8", **options
        )
        assert done.returncode == status, done.stdout + done.stderr
        return done

    return run
