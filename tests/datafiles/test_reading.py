"""Files as people save them give the clean file's numbers, or a message."""

import gzip
import io
import zipfile

import numpy as np
import pandas as pd
import pytest
import scipy.io
import scipy.sparse

import zijax as zj
from zijax.datafiles import sources
from zijax.datafiles.formats import read_table
from zijax.datafiles.options import Reading

FRAME = pd.DataFrame({"site": ["a", "b", "\xe9", "d"], "x": [0, 1.5, None, 20], "y": [3, 0, 1, -1]})
CLEAN = "site,x,y\na,0,3\nb,1.5,0\n\xe9,,1\nd,20,-1\n"


def saved(write):
    write(buffer := io.BytesIO())
    return buffer.getvalue()


def zipped(*names):
    def write(buffer):
        with zipfile.ZipFile(buffer, "w") as archive:
            for name in names:
                archive.writestr(name, CLEAN)

    return saved(write)


FORMS = {
    "clean": CLEAN,
    "tabs": CLEAN.replace(",", "\t"),
    "bars": CLEAN.replace(",", "|"),
    "spaces": CLEAN.replace(",,", ",NA,").replace(",", "   "),
    "decimal commas": CLEAN.replace(",", ";").replace(".", ","),
    "quoted decimal commas": CLEAN.replace("1.5", '"1,5"'),
    "declared separator": "sep=;\n" + CLEAN.replace(",", ";"),
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.encode("utf-16"),
    "utf-16 unmarked": CLEAN.encode("utf-16-be"),
    "code page": CLEAN.encode("cp1252"),
    "old line ends": CLEAN.replace("\n", "\r"),
    "title": "Rain, by site,,\n\n" + CLEAN,
    "long preamble": "note = 1, or else; see 2\n" * 300 + CLEAN,
    "behind #": "# made in 2020\n# " + CLEAN,
    "padded": CLEAN.replace(",", " ,  "),
    "empty rows": CLEAN.replace("\n", "\n\n,,\n"),
    "trailing separators": CLEAN.replace("\n", ",\n"),
    "spelled missing": CLEAN.replace(",,", ",#N/A,"),
    "upper case": CLEAN.upper(),
    "unicode minus": CLEAN.replace("-", "\u2212"),
    "full-width digits": CLEAN.replace("20", "\uff12\uff10"),
    "R's row names": CLEAN.replace("site,", "").replace(",", "\t"),
    "totals": CLEAN + "Total,21.5,3\n",
    "gzip": gzip.compress(CLEAN.encode(), mtime=0),  # a test's name must not hold the time
    "zip": zipped("data.csv", "__MACOSX/._data.csv"),
    "parquet": saved(FRAME.to_parquet),
    "excel": saved(lambda file: FRAME.to_excel(file, startrow=2, startcol=1, index=False)),
    "npy": saved(lambda file: np.save(file, FRAME[["x", "y"]].to_records(index=False))),
}


@pytest.fixture
def read(tmp_path):
    def columns(content, names=("x", "y"), hinted=True, **options):
        (tmp_path / "file").write_bytes(content.encode() if isinstance(content, str) else content)
        table = read_table(tmp_path / "file", Reading(**options), names if hinted else ())
        return [table.numbers(table.find(name)).tolist() for name in names]

    return columns


@pytest.mark.parametrize("hinted", [True, False])
@pytest.mark.parametrize("form", FORMS)
def test_forms_of_one_table(read, form, hinted):
    assert read(FORMS[form], hinted=hinted) == [[0, 1.5, None, 20], [3, 0, 1, -1]]


def test_matrix_market_and_transposing(read):
    content = saved(
        lambda file: scipy.io.mmwrite(file, scipy.sparse.coo_array([[0, 2, 0], [1, 0, 5]]))
    )
    assert read(content, ["1", "2"]) == [[0, 1], [2, 0]]
    assert read(content, ["1", "2"], transpose=True) == [[0, 2, 0], [1, 0, 5]]
    assert read("gene,a,b\nx,1,2\ny,3,4\n", transpose=True) == [[1, 2], [3, 4]]


def test_a_full_row_behind_a_hash_gets_a_note(tmp_path):
    (tmp_path / "file").write_text("id,x,y\na,1,2\n#7,3,4\n# b,5,6\n# c,5\n")
    table = read_table(tmp_path / "file", Reading())
    assert table.numbers(1).tolist() == [1, 3, 5]
    assert sorted(note.split()[-1] for note in table.notes) == ["comments.", "data."]


def test_standard_input(monkeypatch):
    monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(CLEAN.encode())))
    assert read_table("-", Reading()).names == ["site", "x", "y"]


@pytest.mark.parametrize("form", ["clean", "parquet"])
def test_a_number_as_the_code_for_missing(read, form):
    assert read(FORMS[form], missing=["-1.0"])[1] == [3, 0, 1, None]


def test_large_integers_stay_apart(read):
    assert read("x,y\n9007199254740993,1\n9007199254740992,2\n")[0] == [2**53 + 1, 2**53]


@pytest.mark.parametrize(
    ("content", "message", "option", "x"),
    [
        ("x;y\n1,234;1\n999;2\n", "--decimal", {"decimal": "."}, [1234, 999]),
        ("x;y\n1.234;1\n999;2\n", "--decimal", {"decimal": ","}, [1234, 999]),
        ("x,y\n1,2\n\nlots,3\n4,5\n", "row 4 of column 'x' holds 'lots'", {"missing": ["lots"]},
         [1, None, 4]),
        (zipped("a.csv", "b.csv"), "--sheet", {"sheet": "b.csv"}, [0, 1.5, None, 20]),
    ],
)  # fmt: skip
def test_an_ambiguity_names_the_option_that_settles_it(read, content, message, option, x):
    with pytest.raises(zj.InputError, match=message):
        read(content)
    assert read(content, **option)[0] == x


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "empty"),
        ("1,2\n3,4\n", "--header 0"),
        ("1,2\n3,4\nno,data\n5,6\n", "--header 0"),
        ("x,y\n1,2\n3,4,5\n6,7\n", "row 3 has 3 cells"),
        ("x,y\n1,5,2,5\n3,5,4,5\n", "--header"),
        ("x,x,y\n1,2,3\n", "2 columns are named 'x'"),
        ("xx,y\n1,2\n", "did you mean 'xx'"),
        ('x,y,z\n1,2,"a\n3,4,b\n5,6,c\n', "quote"),
        (FORMS["gzip"][:-9], "cannot be unpacked"),
        (FORMS["parquet"][:-9], "cannot be read as Parquet"),
        ("%%MatrixMarket matrix coordinate integer general\n99999 99999 0\n", "100,000,000 cells"),
    ],
)
def test_what_cannot_be_read_is_refused(read, content, message):
    with pytest.raises(zj.InputError, match=message):
        read(content)


def test_the_size_limit_holds_after_unpacking(read, monkeypatch):
    monkeypatch.setattr(sources, "MAX_BYTES", 1000)
    with pytest.raises(zj.InputError, match="the limit"):
        read(gzip.compress(b"x,y\n" + b"1,2\n" * 1000))
