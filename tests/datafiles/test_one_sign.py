"""What has one sign of being no data stays, and gets a note."""

import re

import numpy as np
import pytest

from zijax.datafiles.runs import summaries_of_runs

A, B = "a,3,8 / b,0,4 / c,7,0 / d,1,6", "e,12,1 / f,5,2 / g,0,11 / h,9,3"
TABLE = f"s,x,y / {A} / {B}"


@pytest.mark.parametrize(
    ("content", "rows"),
    [
        (f"{TABLE} / ,37,35 / ,4.625,4.375", {10: "sums", 11: "means"}),
        (f"{TABLE} / ,4.625,4.375 / ,4.438,3.739", {10: "means", 11: "standard"}),
        (f"{TABLE} / All,37,35 / Percent,51.4,48.6", {10: "sums"}),
        (f"{TABLE} / United States,37,35 / Puerto Rico,2,2", {10: "sums"}),
        (f"s,x,y / {A} / ,11,18 / {B} / ,26,17", {6: "sums", 11: "sums"}),
        (f"s,x,y / {A} / ,11,18 / {B} / ,26,17 / ,37,35", {6: "sums", 11: "sums", 12: "sums"}),
        (f"s,x,y / A,11,18 / {A} / B,26,17 / {B}", {2: "sums", 7: "sums"}),
        (f"s,x,y / {A} / ,2.75,4.5 / {B} / ,6.5,4.25", {6: "means", 11: "means"}),
        (TABLE, {}),
    ],
    ids=range(9),
)
def test_unlabelled_summaries(read, content, rows):
    found, notes = read(content)
    noted = re.findall(r"Row (\d+) equals the column (\w+)", notes)
    assert {int(row): kind for row, kind in noted} == rows
    assert len(found["x"]) == content.count(" / ")


@pytest.mark.parametrize("length", [8, 40, 1000])
def test_sparse_counts_seldom_pass_for_summaries(length):
    rng = np.random.default_rng(0)
    tables = rng.poisson(3, (100, length, 2)) * (rng.random((100, length, 2)) < 0.5)
    assert sum(bool(summaries_of_runs(each.astype(float))) for each in tables) <= 3


def test_a_row_below_a_total(read):
    found, notes = read(f"{TABLE} / Total,37,35 / CV,96,87")
    assert found["x"][-2:] == [9, 96] and "Row 11 stands below the summary in row 10" in notes
    assert "below" not in read(f"s,x,y / Total,37,35 / {A} / {B}")[1]


@pytest.mark.parametrize("row", ["Min,0,0", "Max,12,11", "Median,4,3.5", "Count,8,8"])
def test_a_note_does_not_deny_that_values_agree(read, row):
    found, notes = read(f"{TABLE} / {row}")
    assert len(found["x"]) == 9 and "agrees with the column" in notes and "do not" not in notes


@pytest.mark.parametrize("corner", ["gene", "Geneid"])
@pytest.mark.parametrize("name", ["entrez_id", "tax_id", "taxid", "GeneID", "gene_length"])
def test_a_sample_named_like_an_identifier(read, corner, name):
    found, notes = read(f"{corner},{name},s1,acid / x,900,0,3 / y,70,2,1", transpose=True)
    assert found["x"] == [900, 0, 3] and f"--exclude {name}." in notes


@pytest.mark.parametrize("names", ["Site,Rain,Rain", "Site,Rain,"])
def test_a_second_header_of_numbers(read, names):
    content = f"{names},z / ,2020,2021, / a,1,2,3 / b,0,4,1"
    assert "use --header 2" in read(content)[1]
    assert read(content, header=2)[0] == {"2020": [1, 0], "2021": [2, 4]}


def test_a_full_row_of_numbers_behind_a_hash(read):
    found, notes = read("s,x,y / a,1,2 / # 3,7,0 / # wet, cold, windy / b,0,4")
    assert found == {"x": [1, 7, 0], "y": [2, 0, 4]}
    assert "3 start with # and are read as data" in notes and "as comments" in notes


def test_the_means_of_many_groups_of_counts():
    groups = np.random.default_rng(0).poisson(4, (30, 10, 3))
    values = np.vstack([np.vstack([each, each.mean(0)]) for each in groups])
    assert summaries_of_runs(values) == dict.fromkeys(range(10, 330, 11), "means")
