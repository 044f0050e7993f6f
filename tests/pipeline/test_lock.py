import os
import subprocess
import sys

import pytest

from shapetrend.errors import InputError
from shapetrend.pipeline.lock import hold

HOLDER = "import pathlib; from shapetrend.pipeline.lock import hold; hold(pathlib.Path()); print(flush=True); input()"


def test_a_folder_is_locked_until_its_holder_is_killed(tmp_path):
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-c", HOLDER], cwd=tmp_path, **pipes) as holder:
        assert holder.stdout.readline()
        with pytest.raises(InputError, match="another run is writing here"):
            hold(tmp_path, patience=0)
        holder.kill()
    os.close(hold(tmp_path))
