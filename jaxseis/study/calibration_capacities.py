"""The capacities of the calibration's oscillators, a few records at a time, so that a run can resume."""

import hashlib
import json
import math
from collections.abc import Callable
from pathlib import Path

import jax
import numpy as np

from jaxseis import collapse
from jaxseis._checks import warn
from jaxseis._version import __version__
from jaxseis.errors import RepairWarning
from jaxseis.io.text import write_files
from jaxseis.records import RecordSet
from jaxseis.structures import AbstractOscillator

FORMAT_VERSION = 1
_BATCH = 20


def resumable_capacities(
    oscillators: AbstractOscillator, records: RecordSet, path: Path, announce: Callable[[str], None]
) -> np.ndarray:
    """`jaxseis.collapse.capacity`, saved at `path` as it goes.

    Each record's capacities are filed under a digest of its samples, the oscillators and jaxseis's version.
    So a changed input is never served from the file, and an added record costs only itself.
    """
    keys, done = _digests(oscillators, records), _saved(path)
    left = np.array([index for index, key in enumerate(keys) if key not in done], dtype=int)
    if len(left) < len(keys):
        announce(f"Resuming: {len(keys) - len(left)} of {len(keys)} records are in {path}")
    batches = np.array_split(left, math.ceil(len(left) / _BATCH)) if len(left) else []
    if len(batches) > 1:
        announce(f"Saving to {path} as it goes. If interrupted, the same command resumes.")
    for batch in batches:
        finished = sum(key in done for key in keys)
        announce(f"Collapsing {oscillators.period.size} oscillators: {finished} of {len(keys)} records done")
        # Batches of one size share a compilation.
        found = np.asarray(collapse.capacity(oscillators, records.select(np.resize(batch, len(batches[0])))))
        done |= {keys[index]: column for index, column in zip(batch, found.T, strict=False)}
        saved = {key: [x if x < math.inf else None for x in column.tolist()] for key, column in done.items()}
        write_files(
            path.parent, {path.name: json.dumps({"format_version": FORMAT_VERSION, "records": saved})}
        )
    return np.column_stack([done[key] for key in keys])


def _digests(oscillators: AbstractOscillator, records: RecordSet) -> list[str]:
    leaves = [np.asarray(leaf).tolist() for leaf in jax.tree.leaves(oscillators)]
    setting = repr((__version__, type(oscillators).__name__, leaves)).encode()
    series = zip(*map(np.asarray, (records.acceleration, records.dt, records.length)), strict=True)
    return [hashlib.sha256(setting + dt.tobytes() + x[:n].tobytes()).hexdigest()[:32] for x, dt, n in series]


def _saved(path: Path) -> dict[str, np.ndarray]:
    """What the file holds. Capacities of other oscillators are kept, for a run that returns to them."""
    if not path.exists():
        return {}
    try:
        content = json.loads(path.read_bytes())
        saved = {
            key: np.array([math.inf if x is None else float(x) for x in column])
            for key, column in content["records"].items()
        }
        if content["format_version"] == FORMAT_VERSION and all((x > 0).all() for x in saved.values()):
            return saved
    except (OSError, ValueError, KeyError, TypeError, AttributeError, RecursionError):
        pass
    warn(f"{path} could not be read, so the capacities were computed afresh.", RepairWarning)
    return {}
