"""Calling a function of this package in a new process, which may be in the peers' environment."""

import importlib
import os
import pickle
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any


def apart(function: str, *, cores: int = 1, python: str = sys.executable, **arguments: Any) -> Any:
    """Return `module.function(**arguments)`, from a process that Linux holds to some cores."""
    with tempfile.TemporaryDirectory() as folder:
        exchange = Path(folder) / "exchange"
        exchange.write_bytes(pickle.dumps(arguments))
        subprocess.run([python, "-m", __spec__.name, function, str(cores), str(exchange)], check=True)
        return pickle.loads(exchange.read_bytes())


def peer(function: str, **arguments: Any) -> Any:
    """The same for a function in `peers`."""
    return apart(f"peers.{function}", python=os.environ["PEERS_PYTHON"], **arguments)


def _serve(function: str, cores: str, exchange: str) -> None:
    if hasattr(os, "sched_setaffinity"):  # before any library counts the cores
        os.sched_setaffinity(0, sorted(os.sched_getaffinity(0))[-int(cores) :])
    module, _, name = function.rpartition(".")
    call = getattr(importlib.import_module(f"{__package__}.{module}"), name)
    Path(exchange).write_bytes(pickle.dumps(call(**pickle.loads(Path(exchange).read_bytes()))))


if __name__ == "__main__":
    _serve(*sys.argv[1:])
