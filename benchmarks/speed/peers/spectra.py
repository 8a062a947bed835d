"""Four libraries for response spectra."""

import eqsig
import gmspy
import numpy as np
import pyrotd
import sdof

from benchmarks.speed.timing import Timing, timed


def spectra(series: list[np.ndarray], dts: np.ndarray, periods: np.ndarray) -> dict[str, Timing]:
    pyrotd.processes = 1
    stiffness = (2 * np.pi / periods) ** 2
    one_longer = np.append(periods[:-1], 2 * periods[-1] - periods[-2])  # sdof's even steps omit their end
    routes = {
        "sdof": lambda a, dt: sdof.spectrum(a, dt, 0.05, one_longer, threads=1)[0][1] * stiffness,
        "gmspy": lambda a, dt: gmspy.elas_resp_spec(dt, a, periods)[:, 0],
        "pyrotd": lambda a, dt: pyrotd.calc_spec_accels(dt, a, 1 / periods).spec_accel,
        "eqsig": lambda a, dt: eqsig.sdof.pseudo_response_spectra(a, dt, periods, 0.05)[2],
    }
    repeats = {"sdof": 5, "gmspy": 5, "pyrotd": 1, "eqsig": 1}
    found = {
        name: timed(lambda route=route: np.array(list(map(route, series, dts))), repeats[name])
        for name, route in routes.items()
    }
    # pyrotd's Fourier transform wraps the end of the response round to its start. It is timed as it is, and
    # its answer is taken with a minute of zeros to decay in.
    padded = [np.pad(a, (0, round(60 / dt))) for a, dt in zip(series, dts, strict=True)]
    found["pyrotd"] = found["pyrotd"]._replace(answer=np.array(list(map(routes["pyrotd"], padded, dts))))
    return found
