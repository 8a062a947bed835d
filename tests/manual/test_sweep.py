"""Every public differentiable function, against finite differences and under `jit` and `vmap`."""

import enum
import fnmatch
import inspect

import jax
import pytest

from tests.manual import cases_demand, cases_hazard, cases_risk, cases_spectra, cases_structures  # noqa: F401 (they register their cases)
from tests.manual.public_api import exported, is_method, members
from tests.manual.sweep import CASES, Case, swept

NOT_DIFFERENTIABLE = {
    "io.*": "reads or writes files",
    "plot.*": "draws",
    "study.*": "runs a study file, and returns plain numbers",
    "*.__len__": "a count",
    "*.table": "returns NumPy arrays, for display",
    "gmm.*.name": "text",
    "gmm.*.has_pgv": "a flag",
    "gmm.*.table_periods": "constants",
    "*.has_pga": "a flag",
    "*.period_range": "a constant",
    "*.usable": "a mask",
    "records.PartialScenario.lacking": "masks",
    "records.Indicator.epsilon": "a constant",
    "records.RecordSet.__getitem__": "cuts a record to a length that must be known",
    "hazard.*.binned": "the number of bins depends on the limits",
    "hazard.Resolution": "counts",
    "hazard.PointRupture*": "a constant area",
    "structures.Search": "settings",
    "stats.bootstrap_weights": "random counts",
    "collapse.[Tt]arget*[Ee]psilon": "looks up a published table",
    "demand.Analyses.*_of_run": "indices",
    "demand.Analyses.known_intensity": "returns a NumPy array, for grouping",
    "risk.*[Cc]overage": "a diagnostic, held fixed",
    "spectra.[Ss]elect*": "a discrete choice of records",
    "spectra.Filters*": "masks",
    "spectra.[Ee]xtreme*[Ss]pectra": "a discrete choice of records",
    "use_devices": "a setting",
}


def unswept():
    """The name of everything public and callable that no case reaches."""
    public = dict(exported())
    reached = swept(public)
    for name, value in public.items():
        if not inspect.isclass(value):
            if inspect.isfunction(inspect.unwrap(value)) and value not in reached:
                yield name
        elif not issubclass(value, enum.Enum | BaseException):
            if value not in reached and ".Abstract" not in name:
                yield name
            for key, member in members(value).items():
                written = not getattr(member, "__isabstractmethod__", False)
                if written and (is_method(member) or isinstance(member, property)) and member not in reached:
                    yield f"{name}.{key}"


@pytest.mark.parametrize("name", CASES)
def test_derivatives_match_finite_differences_under_jit_and_vmap(name):
    faults = list(CASES[name].faults())
    assert not faults, "\n".join(faults)


def test_everything_public_is_swept_or_has_a_reason():
    left = list(unswept())
    excused = {pattern: fnmatch.filter(left, pattern) for pattern in NOT_DIFFERENTIABLE}
    missing = sorted(set(left).difference(*excused.values()))
    assert not missing, f"Add to a case in tests/manual, or to NOT_DIFFERENTIABLE: {' '.join(missing)}"
    assert [pattern for pattern, names in excused.items() if not names] == []


def test_the_sweep_finds_a_wrong_a_lost_and_a_spoilt_gradient():
    def faulty(x):
        a = x(2.0)
        return {"right": a**2, "wrong": a * jax.lax.stop_gradient(a), "still": 0 * a}

    assert [fault.split()[0] for fault in Case(faulty).faults()] == ["wrong", "still"]
    assert "nan" in next(Case(lambda x: {"spoilt": (x(1.0) * 0) ** 0.5}).faults())
