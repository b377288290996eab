import csv

import numpy as np
import openpyxl
import pandas as pd
import pytest

from napari_senn.io.tables import table_text, write_table
from napari_senn.microstructure import InputError

TABLE = pd.DataFrame(
    {
        "name": ["=1+1", "@SUM(A1)", "-3", "µm\x07", None],
        "=count": pd.array([1, None, 3, 4, 5], dtype="Int64"),
        "value": [-0.1, 1 / 3, np.nan, np.inf, 2.0],
    }
)


def test_csv_keeps_numbers_exact_and_text_inert(tmp_path):
    write_table(tmp_path / "t.csv", TABLE)
    with (tmp_path / "t.csv").open(encoding="utf-8", newline="") as file:
        rows = list(csv.reader(file))
    assert rows[:4] == [
        ["name", "'=count", "value"],
        ["'=1+1", "1", "-0.1"],
        ["'@SUM(A1)", "", repr(1 / 3)],
        ["-3", "3", ""],
    ]
    assert table_text(TABLE).splitlines()[1] == "'=1+1\t1\t-0.1"


def test_xlsx_holds_text_as_text_and_numbers_as_numbers(tmp_path):
    write_table(tmp_path / "t.XLSX", TABLE)
    sheet = openpyxl.load_workbook(tmp_path / "t.XLSX").active
    assert [(c.value, c.data_type) for c in sheet[2]] == [("=1+1", "s"), (1, "n"), (-0.1, "n")]
    assert [cell.value for cell in sheet[5]] == ["µm ", 4, "inf"]
    assert sheet["B1"].data_type == "s"


@pytest.mark.parametrize(
    ("name", "cause"), [("t.txt", ".csv or .xlsx"), ("old.csv", "exists"), ("no/t.csv", "folder")]
)
def test_a_bad_destination_is_refused_and_nothing_is_lost(tmp_path, name, cause):
    (tmp_path / "old.csv").write_text("kept")
    with pytest.raises(InputError, match=cause):
        write_table(tmp_path / name, TABLE)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["kept"]
