"""The methods of Jalayer and Cornell (2003) beside numerical integration, for the example study's oscillator.

The demand is ductility, under the 44 far-field components of FEMA P695. The reference integrates the
empirical distributions of 60 stripes over the site's hazard.
"""

import jax
import numpy as np

import jaxseis as js
from jaxseis.study import earthquakes, files, model

jax.config.update("jax_enable_x64", True)

tables = files.loaded(js.study.parse(js.study.example_text()))
oscillator, records = model.oscillator(tables), js.io.load_p695("farfield")
sa = js.Sa(js.gmm.CB14(component="arbitrary"), 1.0)
curve = js.hazard.curve(sa, earthquakes.mean_ruptures(tables), np.geomspace(1e-3, 10.0, 41))

runs = js.demand.analyse(oscillator, records, levels=np.geomspace(0.05, 5.0, 60))
stripes, curves = js.demand.Stripes.from_analyses(runs), js.demand.IdaCurves.from_analyses(runs)
reference = js.risk.DemandHazard(js.demand.multiple_stripes(stripes, "empirical"), curve)
unscaled = js.demand.analyse(oscillator, records)
print(f"Collapse rate {reference.collapse_rate:.3g}")

for years in (475, 1000, 2475):
    level = float(curve.level_at(1 / years))
    first, second = js.demand.ida(oscillator, records, [level, 1.14 * level]).ductility.T
    print(f"\n{years} years: Sa {level:.3f} g, k {curve.slope(level):.2f}, {np.isinf(first).sum()} collapses")
    exact = float(reference.level_at(1 / years))
    scale = level / np.median(unscaled.intensity)
    models = {
        "single stripe": js.demand.single_stripe(level, first),
        "double stripe": js.demand.double_stripe([level, 1.14 * level], first, second),
        "cloud": js.demand.cloud(unscaled),
        "scaled cloud": js.demand.cloud(js.demand.analyse(oscillator, records, scale=scale)),
        "multiple stripes": js.demand.multiple_stripes(stripes, "counted"),
        "IDA": js.demand.multiple_stripes(curves.stripes(), "counted"),
        "stripes, with collapses": js.demand.multiple_stripes(stripes),
    }
    print(f"Reference ductility {exact:.3f}; the scaled cloud's factor is {scale:.2f}")
    print(f"{'':24} median   beta      b   first order, second order, own integral")
    for name, each in models.items():
        found = js.risk.dcfd(each, curve, 1 / years).factored_demand
        values = (found.first_order, found.second_order, found.numerical)
        print(
            f"{name:24} {found.at.median:6.2f} {found.at.dispersion:6.2f} {found.at.b:6.2f}  ",
            "  ".join(f"{x:.2f} ({x / exact - 1:+.1%})" for x in values),
        )

points = curves.capacity()
capacity = js.collapse.fit_capacities(points.demand, points.censored)
print(f"\nCapacity in ductility: median {capacity.median:.2f}, dispersion {capacity.sigma:.2f}")
fragility = js.collapse.fit_capacities(points.intensity, points.censored)
print(f"Capacity in intensity: median {fragility.median:.3f} g, dispersion {fragility.sigma:.2f}")
checks = {
    "demand": js.risk.dcfd(js.demand.multiple_stripes(stripes), curve, 1 / 475, capacity),
    "intensity": js.risk.intensity_dcfd(fragility, curve, 1 / 475),
}
for terms, check in checks.items():
    for name in ("factored_capacity", "limit_state_rate"):
        x = getattr(check, name)
        print(f"{name} in {terms}: {x.first_order:.3g}, {x.second_order:.3g}, numerical {x.numerical:.3g}")

level = float(curve.level_at(1 / 475))
stripe = js.demand.ida(oscillator, records, level).ductility[:, 0]
error = js.risk.sampling_error(jax.random.key(0), stripe, curve.slope(level))
print("\nRecords", error.sizes, "\nError of ln factored demand", error.factored_demand.round(3))
print("Of ln median", error.median.round(3), "\nbeta / sqrt(n)", error.expected.round(3))
