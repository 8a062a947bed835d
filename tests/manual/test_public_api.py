"""Nothing that has been promised may disappear or change. Additions are free."""

import inspect
from pathlib import Path

import pytest

import jaxseis as js
from tests.manual import public_api


def test_the_recorded_interface_still_holds():
    promised = public_api.recorded()
    assert {"hazard.curve", "Lognormal.sigma", "Scenario.replace", "$ jaxseis assess"} <= promised.keys()
    assert list(public_api.breaks(promised, public_api.current())) == []


@pytest.mark.parametrize(
    ("after", "fault"),
    [
        ("a, b=1, *, c=2", None),
        ("a=0, b=1, d=3, *, e=4, c=2, **more", None),
        ("a, b=1, c=2", None),
        ("a, b=1", "c is gone"),
        ("x, b=1, *, c=2", "a is gone"),
        ("a, d=3, b=1, *, c=2", "positional"),
        ("a, *, b=1, c=2", "positional"),
        ("a, b=5, *, c=2", "default of b was 1 and is 5"),
        ("a, b, *, c=2", "default of b was 1 and is gone"),
        ("a, b=1, *, c=2, d", "d is new and required"),
    ],
)
def test_only_incompatible_signatures_are_reported(after, fault):
    found = list(public_api.breaks({"f": ["a", "b=1", "*", "c=2"]}, {"f": after.split(", "), "new": None}))
    assert any(fault in one for one in found) if fault else not found


def test_a_lost_name_and_a_property_turned_method_are_reported():
    assert len(list(public_api.breaks({"lost": None, "median": None}, {"median": []}))) == 2


def test_every_public_object_has_a_docstring_and_a_reference_page():
    ours = [pair for pair in public_api.exported() if inspect.isclass(pair[1]) or inspect.isfunction(pair[1])]
    assert [name for name, value in ours if not value.__doc__] == []
    pages = {page.stem for page in (Path(__file__).parents[2] / "docs" / "api").glob("*.md")}
    assert pages == {"jaxseis"} | {name for name in js.__all__ if inspect.ismodule(getattr(js, name))}
