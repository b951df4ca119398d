import csv

import pandas as pd

from bci_online.analysis.tables import write_csv


def test_text_stays_text_and_numbers_stay_numbers(tmp_path):
    names = ["=1+1", " @x", "-a", 'Zoë, "B"', "a\r=1", None]
    write_csv(tmp_path / "t.csv", pd.DataFrame({"+name": names, "value": -1.5}))
    with (tmp_path / "t.csv").open(encoding="utf-8", newline="") as file:
        text, values = zip(*csv.reader(file), strict=True)
    assert text == ("'+name", "'=1+1", "' @x", "'-a", 'Zoë, "B"', "a\r=1", "")
    assert set(values[1:]) == {"-1.5"}
