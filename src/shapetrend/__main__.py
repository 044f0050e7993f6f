import sys

from shapetrend.cli import main

sys.exit(main())
