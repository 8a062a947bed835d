"""The largest inputs that the readers take. Each is far above real use, and checked before the work."""

from jaxseis.errors import InputError

MOST = {
    "bytes": 250_000_000,
    "bytes when expanded": 500_000_000,
    "bytes of XML or JSON": 30_000_000,
    "rows": 5_000_000,
    "columns": 20_000,
    "cells": 50_000_000,
    "samples": 2_000_000,
    "samples in all, with padding": 200_000_000,
    "bins": 5_000_000,
    "sources": 20_000,
    "points in one outline": 2_000,
    "ruptures": 50_000_000,
}


def check_limit(origin: object, count: float, what: str) -> None:
    """Refuse an input that holds too many of something."""
    if count > MOST[what]:
        raise InputError(f"{origin} holds more than the limit of {MOST[what]:,} {what}.")
