"""A file as people really save it reads like the clean one."""

import bz2
import gzip
import lzma
import warnings

import pytest

import treeconvex as tc
from tests.clean_files import SAMPLES, meaning, read
from tests.support import named

SAVES = {
    **{
        name: lambda t, name=name: t.encode(name)
        for name in (
            "utf-8-sig",
            "utf-16",
            "utf-16-le",
            "utf-16-be",
            "utf-32",
            "utf-32-le",
            "cp1252",
        )
    },
    "windows": lambda t: t.replace("\n", "\r\n").encode(),
    "old mac": lambda t: t.replace("\n", "\r").encode(),
    "doubled ends": lambda t: t.replace("\n", "\r\r\n").encode(),
    "blank rows": lambda t: ("\n" + t.replace("\n", "\n \n")).encode(),
    "stray spaces": lambda t: (" " + t.replace("\n", " \t\n ")).encode(),
    "no last end": lambda t: t.rstrip().encode(),
    "fenced": lambda t: f"```text\n{t}```\n".encode(),
    "ctrl-z": lambda t: t.encode() + b"\x1a",
    "gzip": lambda t: gzip.compress(t.encode()),
    "bzip2": lambda t: bz2.compress(t.encode("utf-16")),
    "xz": lambda t: lzma.compress(t.encode()),
    "lzma": lambda t: lzma.compress(t.encode(), lzma.FORMAT_ALONE),
}
TABLES = {
    "semicolons": lambda t: t.replace(",", ";").replace("1.5", "1,5"),
    "tabs": lambda t: t.replace(",", "\t"),
    "padded": lambda t: t.replace(",", " , "),
    "quoted": lambda t: "".join('"' + line.replace(",", '" ,"') + '"\n' for line in t.splitlines()),
    "title": lambda t: "Spring survey,,\n,,\n" + t,
    "margins": lambda t: "".join(f",{line},,\n" for line in t.splitlines()),
    "capitals": lambda t: t.replace("bidder,price,items", "BIDDER,Price,Items"),
}


def clean(name):
    return meaning(read(name, named(SAMPLES[name], name)))


@pytest.mark.parametrize("save", SAVES)
@pytest.mark.parametrize("name", SAMPLES)
def test_encodings_line_ends_and_compression(name, save):
    with warnings.catch_warnings(record=True) as notes:
        warnings.simplefilter("always")
        assert meaning(read(name, named(SAVES[save](SAMPLES[name]), name))) == clean(name)
    assert [note.category for note in notes] == [tc.ReadWarning] * (save == "cp1252")


@pytest.mark.parametrize("save", TABLES)
@pytest.mark.parametrize("name", ["matrix.csv", "bids.csv"])
def test_spreadsheet_habits(name, save):
    assert meaning(read(name, named(TABLES[save](SAMPLES[name]), name))) == clean(name)


def test_a_named_code_page():
    assert tc.read_sets(named("да нет".encode("cp1251"), "f"), encoding="cp1251") == [["да", "нет"]]


@pytest.mark.parametrize(
    ("data", "message"),
    [
        ("é\n".encode() + "é".encode("cp1252"), "line 2: the byte 0xe9 .*--encoding"),
        (b"a b c d e f\ng h i j k l\0", "line 2: a zero byte"),
        (gzip.compress(b"a b" * 99, mtime=0)[:-9], "damaged or cut short"),
        (lzma.compress(b"a b" * 99)[:-9], "damaged or cut short"),
        (b"PK\x03\x04", "workbook"),
    ],
)
def test_what_cannot_be_read_says_why(data, message):
    with pytest.raises(tc.InputError, match=message):
        tc.read_sets(named(data, "f"))


def test_a_missing_file_and_a_folder(tmp_path):
    for path, cause in ((tmp_path / "absent.json", "cannot read .*absent"), (tmp_path, "no table")):
        with pytest.raises(tc.InputError, match=cause):
            tc.read_network(path)
