"""Readers and writers."""

from jaxseis.io.capacities import CapacityTable, read_capacity_table
from jaxseis.io.curves import read_hazard_curve
from jaxseis.io.disaggregations import read_disaggregation, read_disaggregations
from jaxseis.io.flatfiles import read_flatfile
from jaxseis.io.indicators import extended_indicator, read_indicator, write_indicator
from jaxseis.io.nrml import read_sources
from jaxseis.io.p695 import load_p695
from jaxseis.io.records import read_record, read_record_table, read_records, record_text, write_record
from jaxseis.io.results import read_results
from jaxseis.io.ruptures import read_ruptures
from jaxseis.io.table import Table, read_table
from jaxseis.io.uhs import ConditionalSpectra, UniformHazardSpectra, read_conditional_spectra, read_uhs

__all__ = [
    "CapacityTable",
    "ConditionalSpectra",
    "Table",
    "UniformHazardSpectra",
    "extended_indicator",
    "load_p695",
    "read_capacity_table",
    "read_conditional_spectra",
    "read_disaggregation",
    "read_disaggregations",
    "read_flatfile",
    "read_hazard_curve",
    "read_indicator",
    "read_record",
    "read_record_table",
    "read_records",
    "read_results",
    "read_ruptures",
    "read_sources",
    "read_table",
    "read_uhs",
    "record_text",
    "write_indicator",
    "write_record",
]
