"""Uniform hazard spectra and conditional spectra from OpenQuake."""

import re
from typing import NamedTuple

import numpy as np
from jax import Array

from jaxseis._checks import as_array, warn
from jaxseis.errors import InputError, RangeWarning
from jaxseis.io import hazard_files
from jaxseis.io.decoding import FilePath, as_path, load
from jaxseis.io.grid import parse_grid
from jaxseis.io.numerals import NUMBER, to_float
from jaxseis.io.table import as_table
from jaxseis.io.units import folded


class UniformHazardSpectra(NamedTuple):
    """The spectra of one site.

    Attributes:
        periods: Rising, in s. Period 0 is PGA.
        sa: In g, as `[rate, period]`. It is 0 where the site's hazard curve does not reach the rate.
        rates: Annual rate of exceeding each spectrum, from the most frequent down.
    """

    periods: Array
    sa: Array
    rates: Array


class ConditionalSpectra(NamedTuple):
    """The conditional spectra of one site. The file gives neither the conditioning period nor the years.

    Attributes:
        periods: Rising, in s. Period 0 is PGA.
        median: In g, as `[probability, period]`.
        sigma: The standard deviation of ln Sa, in the same layout.
        probabilities: Of exceeding each conditioning level, from the largest down.
    """

    periods: Array
    median: Array
    sigma: Array
    probabilities: Array


def read_conditional_spectra(path: FilePath) -> ConditionalSpectra:
    """The mean conditional spectra in OpenQuake's CSV, whose columns are `poe`, `period`, `mea` and `std`."""
    path = as_path(path)
    table = as_table(parse_grid(load(path), path), lambda name: name in ("poe", "period", "mea", "std"))
    if "stat" in table.keys:
        table = table.rows(np.array(list(map(folded, table.texts("stat")))) == "mean")
    poe, period, median, sigma = columns = [table.numbers(name) for name in ("poe", "period", "mea", "std")]
    for name, values in zip(("poe", "period", "mea", "std"), columns, strict=True):
        table.require(table.index(name), values >= 0, "must not be negative")
    probabilities, periods = np.unique(poe)[::-1], np.unique(period)
    if not 0 < len(table) == len(probabilities) * len(periods) == len(np.unique(poe + 1j * period)):
        raise InputError(f"{path} needs one row of the mean for each probability and period.")
    order = np.lexsort((period, -poe)).reshape(len(probabilities), -1)
    fields = (periods, median[order], sigma[order], probabilities)
    return ConditionalSpectra(*map(as_array, ConditionalSpectra._fields, fields))


def read_uhs(path: FilePath, site: int | str = 0, *, years: float | None = None) -> UniformHazardSpectra:
    """The uniform hazard spectra in OpenQuake's CSV, whose columns are named like `0.100000~SA(0.2)`.

    Args:
        path: The file.
        site: Its index from 0, or its name.
        years: Within which the probabilities hold, if the file's first line has been removed.
    """
    path = as_path(path)
    table = as_table(parse_grid(load(path), path), lambda name: name in ("lon", "lat"))
    columns = {}
    for column, name in enumerate(map(folded, table.names)):
        match = re.fullmatch(rf"({NUMBER})~(.+)", name)
        period = hazard_files.period_of(match[2]) if match else None
        if match and period is not None and 0 < to_float(match[1]) < 1:
            columns[to_float(match[1]), period] = column
        elif "~" in name and not re.search(r"~(pg[vd]|avgsa.*)$", name):
            raise InputError(f"{path}: the column {table.label(column)} names no probability and period.")
    probabilities, periods = (sorted({pair[place] for pair in columns}) for place in (0, 1))
    if not columns or len(columns) != len(probabilities) * len(periods):
        raise InputError(
            f"{path} needs a column such as 0.1~SA(0.2) for each probability and period. {table.listed()}"
        )
    row, years = hazard_files.site_row(table, site), hazard_files.investigation_time(table, years)
    for column in columns.values():
        row.require(column, row.numbers(column) >= 0, "must not be negative")
    sa = np.array([[row.numbers(columns[p, period])[0] for period in periods] for p in probabilities[::-1]])
    if zeros := np.sum(sa == 0):
        warn(f"{path}: {zeros} ordinates are 0, because the hazard does not reach their rate.", RangeWarning)
    rates = -np.log1p(-np.array(probabilities[::-1])) / years
    return UniformHazardSpectra(as_array("periods", periods), as_array("sa", sa), as_array("rates", rates))
