"""Readers and writers."""

from jaxseis.io.flatfiles import read_flatfile
from jaxseis.io.p695 import load_p695
from jaxseis.io.records import read_record, read_record_table, read_records, record_text, write_record
from jaxseis.io.table import Table, read_table

__all__ = [
    "Table",
    "load_p695",
    "read_flatfile",
    "read_record",
    "read_record_table",
    "read_records",
    "read_table",
    "record_text",
    "write_record",
]
