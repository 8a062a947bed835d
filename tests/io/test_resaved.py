"""Seeded properties of every reader: a file means the same however it is saved, and damage is not misread."""

import csv
import gzip
import io
import re
import warnings

import jax
import numpy as np
import openpyxl
import pytest

import jaxseis as js
from jaxseis.io.text import csv_text
from tests.io.samples import FILES, RUNS

pytestmark = pytest.mark.filterwarnings("ignore::jaxseis.errors.RepairWarning")

TABLES = [name for name in FILES if name.endswith(".csv")]
NUMBER = r"-?[\d.]+(?:[eE][-+]?\d+)?"


def read(saved, name, content):
    reader, _, options = FILES[name]
    return getattr(js.io, reader)(saved(content, name), **options)


def numbers(result):
    return [np.asarray(leaf) for leaf in jax.tree.leaves(result)]


def assert_same(result, expected):
    assert jax.tree.structure(result) == jax.tree.structure(expected)
    for ours, theirs in zip(numbers(result), numbers(expected), strict=True):
        np.testing.assert_allclose(ours, theirs, rtol=1e-12)


def encoded(text, random):
    text = text.replace("\n", random.choice(["\n", "\r\n", "\r"]))
    encodings = ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be"]
    data = text.encode(random.choice(encodings + ["cp1252"] * (max(text) < "Ā")))
    return gzip.compress(data) if random.random() < 0.3 else data


def workbook(rows, *other_sheets):
    book, file = openpyxl.Workbook(), io.BytesIO()
    for row in rows:
        book.active.append([float(x) if re.fullmatch(NUMBER, x) else x or None for x in row])
    for title in other_sheets:
        book.copy_worksheet(book.active).title = title
    book.save(file)
    return file.getvalue()


def resaved(text, random):
    """The table as a spreadsheet in some country would save it, once a person has tidied it."""
    rows = list(csv.reader(io.StringIO(text)))
    if random.random() < 0.5:
        rows.insert(random.integers(1, len(rows) + 1), [""] * random.integers(len(rows[-1])))
    if random.random() < 0.5:
        rows[:0] = [["Étude no 3, 12 May 2024"], []]
    if random.random() < 0.3:
        rows = [row + [""] * (len(rows[-1]) + 2 - len(row)) for row in rows]
    delimiter = random.choice([",", ";", "\t", "xlsx"])
    if delimiter == "xlsx":
        return workbook(rows)
    if random.random() < 0.5:
        rows = [[x.replace(".", ",") if re.fullmatch(NUMBER, x) else x for x in row] for row in rows]
    file, quoting = io.StringIO(), int(random.choice([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]))
    csv.writer(file, delimiter=delimiter, quoting=quoting, lineterminator="\n").writerows(rows)
    return encoded(file.getvalue(), random)


@pytest.mark.parametrize("name", FILES)
def test_a_file_means_the_same_however_it_is_saved(saved, name):
    text, random = FILES[name][1], np.random.default_rng(list(name.encode()))
    expected = read(saved, name, text)
    for _ in range(4 if name.endswith("xml") else 16):
        assert_same(read(saved, name, (resaved if name in TABLES else encoded)(text, random)), expected)


def damaged(data, random):
    start = random.integers(len(data))
    end = start + random.choice([1, 1, 3, 40])
    stray = [b"", b"", b'"', b",", b"\n", b" ", b"-", b"\xff", b"\0", b"1e999", b"(", data[start:end] * 2]
    if random.random() < 0.15:
        return data[:start]
    return data[:start] + stray[random.integers(len(stray))] + data[end:]


@pytest.mark.parametrize("name", [*FILES, "gzip", "xlsx"])
def test_a_damaged_file_is_read_or_refused_by_name(saved, name):
    packed = {"gzip": gzip.compress(RUNS.encode(), mtime=0), "xlsx": workbook(csv.reader(io.StringIO(RUNS)))}
    random = np.random.default_rng(list(name.encode()))
    data, name = (packed[name], "runs.csv") if name in packed else (FILES[name][1].encode(), name)
    refusals = []
    for _ in range(25):
        with warnings.catch_warnings():
            warnings.simplefilter("error")  # such as NumPy's, of an overflow
            warnings.simplefilter("ignore", js.errors.JaxseisWarning)
            try:
                read(saved, name, damaged(data, random))
            except js.InputError as error:
                refusals.append(str(error))
    assert refusals
    assert all(name in message and len(message) < 800 for message in refusals)


@pytest.mark.parametrize(
    "name", ["peer.AT2", "esm.ASC", "knet.EW", "csmip.V2", "sources.xml", "usgs_reply.json"]
)
def test_a_file_that_knows_its_length_is_never_read_short(saved, name):
    text, random = FILES[name][1], np.random.default_rng(0)
    expected = read(saved, name, text)
    for length in [*random.integers(1, len(text), 20), *range(len(text) - 14, len(text))]:
        try:
            result = read(saved, name, text[:length])
        except js.InputError:
            continue
        assert_same(result, expected)


@pytest.mark.parametrize("name", TABLES)
def test_a_word_in_place_of_a_number_changes_no_other_number(saved, name):
    text, random = FILES[name][1], np.random.default_rng(0)
    expected, cells = read(saved, name, text), list(re.finditer(r"(?m)(?:^|(?<=,))-?\d+\.\d+(?=,|$)", text))
    for index in {0, *random.integers(len(cells), size=5)}:
        try:
            result = read(saved, name, f"{text[: cells[index].start()]}oops{text[cells[index].end() :]}")
        except js.InputError:
            continue
        assert_same(result, expected)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("a;b\n1,234;0,5\n", [1.234, 0.5]),
        ("a;b\n1.234;0,5\n2;1.000,5\n", [1234, 0.5, 2, 1000.5]),
        ('a,b\n"1,234",0.5\n', [1234, 0.5]),
        ("a\tb\n1\u202f234,5\t\u22122\n", [1234.5, -2]),
        ("sep=|\na|b\n1.5D2|n/a\n", [150, np.nan]),
        ("a (m/s) b\n1 2\n", [1, 2]),
    ],
)
def test_the_other_cells_settle_a_numbers_marks(saved, text, expected):
    np.testing.assert_allclose(js.io.read_table(saved(text)).array().ravel(), expected)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("a;b\n1,234;5\n", "line 2, column 'a': '1,234' may have a decimal mark or a thousands mark"),
        ("a,b\n0,5,1,5\n", "line 2: this row has more than the 2 columns"),
        ('a,b\n1,"2\n3,4\n5,6\n', "line 2: a quotation mark opens here"),
        ("a,b\n1_0,2\n", "line 2, column 'a': '1_0' is not a number"),
        (
            workbook([["a", "b"], ["1", "2"], ["2", "=A3*2"]]),
            "line 3, column 'b'.* formula with no saved value",
        ),
        (workbook([["a"], ["1"], ["2"]], "Copy"), "sheets 'Sheet', 'Copy'.* option sheet"),
        (b"\xd0\xcf\x11\xe0" + bytes(9), "Save it as xlsx"),
        ("\n\n", "is empty"),
    ],
    ids=range(8),
)
def test_an_ambiguous_table_is_refused_by_line_and_cause(saved, content, message):
    with pytest.raises(js.InputError, match=rf"input\.txt.*{message}"):
        js.io.read_table(saved(content)).array()


def test_text_stays_text_in_a_spreadsheet_and_reads_back(saved):
    names = ["=1+1", "+A1", "-A1", "@SUM(A1)", 'say "1,2"', "Düzce;1"]
    text = csv_text({"=name": name, "value": -0.5} for name in names)
    assert not any(row[0].startswith(tuple("=+-@")) for row in csv.reader(io.StringIO(text)))
    table = js.io.read_table(saved(text))
    assert (table.texts(0), table["value"].tolist()) == (names, [-0.5] * 6)
