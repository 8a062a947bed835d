"""Each limit refuses what passes it, and nothing else. benchmarks/readers.py tries them at full size."""

import gzip

import pytest

import jaxseis as js
from jaxseis.io.limits import MOST
from tests.io import samples
from tests.io.test_resaved import workbook

SOURCES = samples.nrml(samples.POINT, samples.AREA)
CASES = [
    ("bytes", len(samples.CURVE), "read_table", samples.CURVE),
    ("bytes when expanded", len(samples.CURVE), "read_table", gzip.compress(samples.CURVE.encode())),
    ("bytes of XML or JSON", len(SOURCES.encode()), "read_sources", SOURCES),
    ("rows", 5, "read_table", samples.CURVE),
    ("rows", 3, "read_table", workbook([["a"], ["1"], ["2"]])),
    ("columns", 4, "read_table", samples.WIDE),
    ("cells", 16, "read_table", samples.WIDE),
    ("samples", 50, "read_record", samples.at2()),
    ("samples in all, with padding", 50, "read_records", samples.at2()),
    ("bins", 8, "read_disaggregation", samples.OPENQUAKE_BINS),
    ("sources", 2, "read_sources", SOURCES),
    ("points in one outline", 4, "read_sources", SOURCES),
    ("ruptures", 24, "read_sources", samples.nrml(samples.POINT)),
]


@pytest.mark.parametrize(("what", "size", "reader", "content"), CASES, ids=[case[0] for case in CASES])
def test_a_limit_is_exact(saved, monkeypatch, what, size, reader, content):
    monkeypatch.setitem(MOST, what, size)
    getattr(js.io, reader)(saved(content))
    monkeypatch.setitem(MOST, what, size - 1)
    with pytest.raises(js.InputError, match=r"input\.txt.* the limit of"):
        getattr(js.io, reader)(saved(content))


def test_every_limit_is_tried():
    assert {case[0] for case in CASES} == MOST.keys()
