"""How a command uses the machine: a cache of what JAX compiles, and a device for each core."""

import contextlib
import os
import tempfile
import warnings
from pathlib import Path

import jax
import platformdirs

_MOST_BYTES = 2**30
_MOST_DEVICES = 16
"""XLA keeps a copy of the shared inputs, and a thread, for each."""


def keep_compilations() -> None:
    """Store compiled code between runs. A cache that cannot be used costs time and nothing else."""
    if jax.config.jax_compilation_cache_dir is None:  # type: ignore[attr-defined]
        if (folder := cache_folder()) is None:
            return
        jax.config.update("jax_compilation_cache_dir", str(folder))
    # A run is hundreds of small compilations, and by default JAX stores only those that take a second.
    jax.config.update("jax_persistent_cache_min_compile_time_secs", 0)
    warnings.filterwarnings("ignore", "Error (reading|writing) persistent compilation cache")


def cache_folder() -> Path | None:
    """The folder of the cache, ready for use, or None if it is turned off or cannot be written."""
    setting = os.environ.get("JAXSEIS_CACHE")
    if setting == "off":
        return None
    try:
        folder = Path(setting or platformdirs.user_cache_dir("jaxseis")).expanduser() / "compiled"
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)  # whoever can write here can run code
        tempfile.TemporaryFile(dir=folder).close()
    except (OSError, RuntimeError):
        return None
    with contextlib.suppress(OSError):  # another run may be doing the same
        prune(folder, _MOST_BYTES)
    return folder


def prune(folder: Path, most_bytes: int) -> None:
    """Remove the entries that were used longest ago, until the rest fit."""
    entries = [(path.stat(), path) for path in folder.glob("*-cache")]
    for status, path in sorted(entries, key=lambda entry: -max(entry[0].st_atime, entry[0].st_mtime)):
        most_bytes -= status.st_size
        if most_bytes < 0 or not status.st_size:  # a full disk leaves empty ones, which JAX never replaces
            path.unlink()


def use_all_cores() -> None:
    """Make each core a JAX device, unless the user has chosen a number or JAX has already started."""
    chosen = jax.config.jax_num_cpu_devices >= 0  # type: ignore[attr-defined]
    if chosen or "xla_force_host_platform_device_count" in os.environ.get("XLA_FLAGS", ""):
        return
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    with contextlib.suppress(RuntimeError):
        jax.config.update("jax_num_cpu_devices", min(cores, _MOST_DEVICES))
