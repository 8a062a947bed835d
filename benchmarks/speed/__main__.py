"""Run the named benchmarks, or all. Each has a new process and no compilation cache."""

import os
import platform
import sys
from importlib.metadata import version
from pathlib import Path
from subprocess import CalledProcessError

from benchmarks.speed.processes import apart

BENCHMARKS = {
    "contexts": "hazard.from_contexts",
    "sources": "hazard.from_sources",
    "gradient": "hazard.gradient",
    "collapse": "oscillators.collapse",
    "step": "oscillators.step",
    "spectra": "spectra.spectra",
    "refits": "refits.refits",
    "memory": "scale.memory",
    "cores": "scale.cores",
    "command": "scale.command",
}


def processor() -> str:
    if not Path("/proc/cpuinfo").exists():
        return platform.processor()
    lines = (line.partition(":") for line in Path("/proc/cpuinfo").read_text().splitlines())
    facts = {key.strip(): value.strip() for key, _, value in lines}
    vectors = [flag for flag in ("avx2", "avx512f") if flag in facts.get("flags", "").split()]
    return " ".join([facts.get("model name", platform.machine()), *vectors])


def main(names: list[str]) -> int:
    if set(names) - set(BENCHMARKS):
        sys.exit(f"Choose from: {' '.join(BENCHMARKS)}")
    os.environ.pop("JAX_COMPILATION_CACHE_DIR", None)
    os.environ["JAX_ENABLE_X64"] = "1"
    print(f"{processor()}, {os.cpu_count()} cores, Python {platform.python_version()}, JAX {version('jax')}")
    failed = False
    for name in names or BENCHMARKS:
        print(f"\n{name}", flush=True)
        try:
            apart(BENCHMARKS[name], cores=2 if name in ("cores", "command") else 1)
        except CalledProcessError:
            failed = True
    return int(failed)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
