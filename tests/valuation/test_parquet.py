"""A Parquet file gives the figures of the same rows in CSV."""

import sys
from datetime import date, datetime
from decimal import Decimal

import pytest

from support import xlscr

pyarrow = pytest.importorskip("pyarrow")
parquet = pytest.importorskip("pyarrow.parquet")
CSV = """id,product,sex,birth_date,issue_date,amount,term,lapse_rate
12345678901234567,term,M,1980-05-17,2020-01-01,1000.25,20,0.02
12345678901234568,annuity,F,1950-01-31,2015-07-01,500,,
"""


def by_policy(name):
    return xlscr("call", "LIFE_BEL", name, "table.csv", 0.02, "by_policy", "valuation_date=2025-12-31")


@pytest.fixture
def files(folder):
    (folder / "table.csv").write_text(
        "age,q\n" + "".join(f"{age},{0.001 * 1.1 ** (age - 40):.6f}\n" for age in range(100))
    )
    (folder / "book.csv").write_text(CSV)
    columns = {
        "id": [12345678901234567, 12345678901234568],
        "product": pyarrow.array(["term", "annuity"]).dictionary_encode(),
        "sex": [b"M", b"F"],
        "birth_date": [date(1980, 5, 17), date(1950, 1, 31)],
        "issue_date": [datetime(2020, 1, 1), datetime(2015, 7, 1)],
        "amount": [Decimal("1000.25"), Decimal(500)],
        "term": [20, None],
        "lapse_rate": pyarrow.array([0.02, float("nan")], pyarrow.float32()),
        "tags": [["a"], None],
        "guarantee": [None, None],
    }
    parquet.write_table(pyarrow.table(columns), "book.parquet", row_group_size=1)
    return folder


def test_every_type_of_column_reads_as_its_text_does(files):
    expected = by_policy("book.csv")
    assert "12345678901234568," in expected.out
    assert by_policy("book.parquet").out == expected.out


def test_a_damaged_file_and_a_missing_library_are_named(files, monkeypatch):
    (files / "cut.parquet").write_bytes((files / "book.parquet").read_bytes()[:-50])
    assert "cut.parquet is damaged" in by_policy("cut.parquet").err
    monkeypatch.setitem(sys.modules, "pyarrow.parquet", None)
    assert "pip install pyarrow" in by_policy("book.parquet").err
