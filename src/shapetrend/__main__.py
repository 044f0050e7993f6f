import os
import sys

# `python -m` puts the working folder first, where a user's random.py would replace Python's own.
if not sys.flags.safe_path and sys.path[0] == os.getcwd():  # noqa: PTH109 (pathlib is not imported yet)
    del sys.path[0]

from shapetrend.cli import main

sys.exit(main())
