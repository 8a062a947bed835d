"""One process of `test_layouts`: `python -m tests.speed.worker OUT DEVICES [PORT RANK]`."""

import sys

import jax
import numpy as np

import jaxseis as js
from tests.speed import cases


def work_of_one_device(table):
    return jax.jit(cases.rates).lower(table).compile().cost_analysis()["flops"]


def main(out, devices, port=None, rank=None):
    jax.config.update("jax_enable_x64", True)
    jax.config.update("jax_num_cpu_devices", int(devices))
    if port:
        address = f"127.0.0.1:{port}"
        jax.distributed.initialize(
            address, 2, int(rank), coordinator_bind_address=address, cluster_detection_method="deactivate"
        )
    with js.use_devices():
        results = cases.hazard() | cases.dynamics()
        assert all(x.is_fully_replicated for x in results.values())
        assert len(results["over sites"].devices()) == len(results["peaks"].devices()) == 1
        if not port:
            records = js.records.RecordSet.stack([js.records.Record(np.ones(9), 0.01)] * 4)
            for function, argument in [
                (cases.rates, cases.ruptures((), 40001)),
                (lambda o: js.demand.ida(o, records, [0.1]), cases.oscillator()),
            ]:
                assert f"'jaxseis': {devices}" in str(jax.make_jaxpr(function)(argument))
            shared = work_of_one_device(cases.ruptures((1001,), 37))
    if not port:
        assert shared < 0.5 * work_of_one_device(cases.ruptures((1001,), 37))
    np.savez(out, devices=jax.device_count(), **results)


if __name__ == "__main__":
    main(*sys.argv[1:])
