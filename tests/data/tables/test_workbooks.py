"""Workbooks with more in them than a plain table."""

import datetime
import io

import numpy as np
import openpyxl
import pytest


@pytest.fixture
def sheet(long):
    sheet = openpyxl.Workbook().active
    for row in [list(long), *long.to_numpy().tolist()]:
        sheet.append(row)
    return sheet


def saved(sheet):
    sheet.parent.save(content := io.BytesIO())
    return content.getvalue(), "a.xlsx"


def test_merged_cells_and_far_off_styles(study, long, sheet):
    for span in ("A2:A16", "A17:A31", "C2:C6"):
        sheet.merge_cells(span)
    for cell in ("XFD1", "A1048576"):
        sheet[cell].font = openpyxl.styles.Font(bold=True)
    assert np.array_equal(study(*saved(sheet))["points"], study(long)["points"])


def test_a_header_merged_with_the_row_of_units(study, sheet):
    sheet.insert_rows(2)
    sheet["E2"] = sheet["F2"] = "mm"
    for column in "ABCD":
        sheet.merge_cells(f"{column}1:{column}2")
    assert study(*saved(sheet)).attrs["units"] == "mm"


def test_formulas_without_values_are_named(study, problems, sheet):
    sheet["G1"], sheet["G2"] = "remark", "=A2"
    assert "no stored value" in str(study(*saved(sheet)).attrs["warnings"])
    sheet["E3"] = "=1+2"
    assert "'E3': the formulas have no stored value" in problems(*saved(sheet))[0]


def test_durations_are_hours(study, sheet):
    for cell in sheet["C"][1:]:
        cell.value = datetime.timedelta(hours=1.5 + 24 * cell.value)
    data = study(*saved(sheet))
    assert data["time"].values[:3].tolist() == [1.5, 25.5, 49.5]
    assert data.attrs["time_unit"] == "hours"
