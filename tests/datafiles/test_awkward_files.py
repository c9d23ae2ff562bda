"""Files that would be misread in silence, or refused, without a rule for their kind."""

import bz2
import gzip
import lzma

import numpy as np
import pandas as pd
import pyreadstat
import pytest
import rdata
import scipy.io
import scipy.sparse

import zijax as zj

AB = {"a": [0, 3, 1], "b": [3, 0, 2]}
ROWS = "A,0,3 / B,3,0 / C,1,2"
LEAD = "site,lead,zinc / A,ND,ND / B,0.7,3 / C,1.2,8 / D,0.9,2"


@pytest.mark.parametrize(
    ("content", "options", "expected", "note"),
    [
        (LEAD, {"missing": "ND"}, {"lead": [None, 0.7, 1.2, 0.9], "zinc": [None, 3, 8, 2]}, ""),
        (
            LEAD,
            {"replace": {"nd": 0.05}},
            {"lead": [0.05, 0.7, 1.2, 0.9], "zinc": [0.05, 3, 8, 2]},
            "",
        ),
        (f"site,a,b / {ROWS} / Total,4,5 / Source: survey,,", {}, AB, "Row 6 holds no number"),
        (f"site,a,b / Yhteens\xe4,4,5 / {ROWS}", {}, AB, "Row 2 holds the column sums"),
        (
            f"site,a,b / {ROWS} / Somme,4,5 / Moyenne,1.33,1.67",
            {},
            AB,
            "Row 6 holds the column means",
        ),
        (
            "a,b / 1,1 / 2,3 / 1,2 / 0,0 / 0,0",
            {},
            {"a": [1, 2, 1, 0, 0], "b": [1, 3, 2, 0, 0]},
            "may be chance",
        ),
        (
            "a;b / 0;0 / 4,1;2 / -99,90;7 / 5;3",
            {"missing": "-99,9"},
            {"a": [0, 4.1, None, 5], "b": [0, 2, 7, 3]},
            "",
        ),
        ("a,b / 0,1 / -9999,2 / 4,0", {}, {"a": [0, -9999, 4], "b": [1, 2, 0]}, "--missing -9999"),
        (
            "a,b / nil,1 / 2,None / 4,0",
            {},
            {"a": [None, 2, 4], "b": [1, None, 0]},
            "--replace=None=0",
        ),
        ("site,a,b / A,9,0,3 / B,9,3,0 / C,9,1,2", {"exclude": "site"}, AB, "one cell more"),
        ("rownames,a,b,OTU ID / 1,0,3,70 / 2,3,0,8 / 3,1,2,41", {}, AB, "OTU ID only numbers"),
        (
            "#OTU ID\ts\tt\tu\ttaxonomy / a\t0\t3\t1\tk__B; p__F / b\t3\t0\t2\tk__A",
            {"transpose": True},
            AB,
            "taxonomy",
        ),
        (
            "OTU,s,t,u / 17,0,3,1 / 42,3,0,2",
            {"transpose": True},
            {"17": AB["a"], "42": AB["b"]},
            "",
        ),
        ("a,b,cyl / 0,3,4 / 3,0,6 / 1,2,rotary", {}, AB, "cyl is left out"),
        (f"# USGS / site,a,b / 5s,14n,14n / {ROWS}", {}, AB, "Row 3 holds units"),
        (
            f"site,a,b / Where?,How many?,How often? / i1,i2,i3 / {ROWS}",
            {},
            AB,
            "Row 3 holds units",
        ),
        (f"station,lat,lon / X,52.1,4.3 /  / site,a,b / {ROWS}", {}, AB, ""),
        (f"X,52.1,4.3 / site,a,b / {ROWS}", {"x": "a", "y": "b"}, AB, ""),
        (
            f"site,2019,2020 / {ROWS}",
            {"x": "2019", "y": "2020"},
            {"2019": AB["a"], "2020": AB["b"]},
            "",
        ),
        (
            "# of claims,b / 0,3 / 3,0 / 1,2",
            {"x": "# of claims", "y": "b"},
            {"# of claims": AB["a"], "b": AB["b"]},
            "",
        ),
        ('"a","b" / "2",0,3 / "5",3,0 / "9",1,2', {}, AB, "row name"),
        (
            'a,b / $0,3% / "$3,000.50",0 % / -$1,2%',
            {},
            {"a": [0, 3000.5, -1], "b": [0.03, 0, 0.02]},
            "",
        ),
        (
            "a,b / no,often / yes,no / no,yes",
            {"replace": {"no": 0, "yes": 1, "often": 2}},
            {"a": [0, 1, 0], "b": [2, 0, 1]},
            "",
        ),
    ],
    ids=lambda value: ascii(value)[:30],
)
def test_the_right_values_and_a_note(read, content, options, expected, note):
    found, notes = read(content, **options)
    assert found == expected and note in notes


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (LEAD.replace("lead,zinc", "a,b"), "--replace ND=0"),
        ("a,b / <0.5,1 / 2,3 / 4,1", "--replace '<0.5=0'"),
        ("date;a;b / 01.02;0;0 / 02.02;950;5 / 03.02;1.200;9", "--decimal"),
        ('site,a,b / North,0,1 / ",2,3 / ",1,1 / South,4,4', "opens a quote"),
        ('{"id": null, "matrix_type": "sparse", / "data": [[0,1,2], / [1,2,3]]}', "BIOM"),
        ("a,b / $1,2 / \u20ac3,4", "mixes currencies"),
    ],
)
def test_a_refusal_names_the_remedy(read, content, message):
    with pytest.raises(zj.InputError, match=message):
        read(content, "a", "b")


def test_too_many_columns_are_refused_from_the_first_lines(read):
    content = (
        ",".join(f"g{k}" for k in range(31_000))
        + (" / " + "1," * 30_999 + "1") * 3
        + ' / "never closed'
    )
    with pytest.raises(zj.InputError, match="up to 30,000 columns"):
        read(content)


WRITERS = {
    "stata": lambda frame, path: frame.to_stata(path, write_index=False),
    "stata 118": lambda frame, path: frame.to_stata(path, write_index=False, version=118),
    "spss": lambda frame, path: pyreadstat.write_sav(
        frame.fillna(99), str(path), missing_ranges={"a": [99]}
    ),
    "sas": lambda frame, path: pyreadstat.write_xport(frame, str(path)),
    "rds": lambda frame, path: rdata.write_rds(path, frame),
    "rda": lambda frame, path: rdata.write_rda(path, {"survey": frame, "n": 4}, compression="xz"),
    "feather": lambda frame, path: frame.to_feather(path),
    "bz2": lambda frame, path: path.write_bytes(bz2.compress(frame.to_csv(index=False).encode())),
    "xz": lambda frame, path: path.write_bytes(lzma.compress(frame.to_csv(index=False).encode())),
}


@pytest.mark.parametrize("kind", WRITERS)
def test_other_formats(read, tmp_path, kind):
    WRITERS[kind](pd.DataFrame({"a": [0, 1.5, np.nan], "b": [3.0, 0, 1]}), tmp_path / "written")
    assert read((tmp_path / "written").read_bytes())[0] == {"a": [0, 1.5, None], "b": [3, 0, 1]}


def test_a_10x_folder_has_its_gene_names(tmp_path):
    scipy.io.mmwrite(tmp_path / "matrix.mtx", scipy.sparse.coo_array([AB["a"], AB["b"]]))
    (tmp_path / "features.tsv.gz").write_bytes(gzip.compress(b"E1\tCD4\tGene\nE2\tCD8A\tGene\n"))
    assert zj.analyze(tmp_path).matrix.loc["CD4", "CD8A"] == -1
