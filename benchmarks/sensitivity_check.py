"""The example's sensitivities beside central differences of whole reruns of the edited study.

Site and source inputs move by a thousandth of their plausible change, and must agree within 1%. The
oscillator's move by 10% of their value, because its capacity is found to 0.2% and has jumps.
"""

import functools
import math
import operator
import sys

import jax

import jaxseis as js
from jaxseis.study.sensitivities import Sensitivity


def rerun_difference(study: js.study.Study, sensitivity: Sensitivity) -> float:
    """d ln(collapse rate) / d(input), from two more runs."""
    *parents, last = (int(step) if step.isdigit() else step for step in sensitivity.key.split("."))
    step = 0.1 * sensitivity.value if parents == ["oscillator"] else 1e-3 * sensitivity.change
    rates = []
    for value in (sensitivity.value + step, sensitivity.value - step):
        tables = study.inputs
        functools.reduce(operator.getitem, parents, tables)[last] = value
        rates.append(js.study.assess(js.study.Study.model_validate(tables)).collapse.rate)
    return math.log(rates[0] / rates[1]) / (2 * step)


def main() -> int:
    jax.config.update("jax_enable_x64", True)
    study, worst = js.study.parse(js.study.example_text()), 0.0
    print(f"{'input':42}{'autodiff':>12}{'reruns':>12}{'off by':>9}")
    for sensitivity in js.study.assess(study).sensitivities:
        expected = rerun_difference(study, sensitivity)
        error = 0.0 if sensitivity.derivative == expected else sensitivity.derivative / expected - 1
        print(f"{sensitivity.key:42}{sensitivity.derivative:12.5g}{expected:12.5g}{error:9.3%}", flush=True)
        worst = max(worst, 0.0 if sensitivity.key.startswith("oscillator") else abs(error))
    print(f"Worst among the site and sources: {worst:.3%}")
    return int(worst > 0.01)


if __name__ == "__main__":
    sys.exit(main())
