"""Elastic spectra of the 44 far-field records of FEMA P695, at 100 periods."""

import numpy as np

import jaxseis as js
from benchmarks.speed.oscillators import followed
from benchmarks.speed.processes import peer
from benchmarks.speed.timing import agree, fastest, show, timed, verdict

PERIODS = np.linspace(0.2, 5.0, 100)  # the fastest route of sdof needs even steps


def spectra() -> None:
    records = js.io.load_p695()
    series = [ground[: int(length)] for ground, length in zip(followed(records), records.length, strict=True)]
    routes = peer("spectra.spectra", series=series, dts=np.asarray(records.dt), periods=PERIODS)
    theirs = fastest(routes)
    ours = timed(lambda: np.asarray(js.records.spectrum(records, PERIODS, steps_per_period=0)), 15)
    usual = timed(lambda: np.asarray(js.records.spectrum(records, PERIODS)), 15)
    show("jaxseis, peaks at the samples, as the peers find them", ours, compiles=True)
    show("jaxseis, peaks between the samples too, the default", usual)
    # Only jaxseis follows the free vibration, which sets a few of the peaks at long periods.
    for name, route in routes.items():
        agree(name, ours.answer, route.answer, 0.005, np.median)
    verdict("speed-up", theirs.cpu / ours.cpu, at_least=8)
    verdict("speed-up, by default", theirs.cpu / usual.cpu, at_least=8)
