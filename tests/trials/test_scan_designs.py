from shapetrend.simulation.calibration import SCAN_DESIGNS
from shapetrend.trials.scans import DESIGNS


def test_the_workflow_asks_for_every_design_of_scans():
    assert tuple(DESIGNS) == SCAN_DESIGNS
