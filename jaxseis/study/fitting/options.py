"""The choices of a fit. They are the options of `jaxseis fit`, and keys of a study's `[results]`."""

from typing import Annotated, Literal

from pydantic import Field

from jaxseis.study.section import Name, Positive, Section

Layout = Literal["stripes", "ida", "cloud"]
Method = Literal[
    "lognormal", "empirical", "counted", "single-stripe", "double-stripe", "cloud", "censored-cloud"
]


class Options(Section):
    """`docs/fit.md` describes every key."""

    measure: Name | None = None
    demand_name: Name = "Demand"
    layout: Layout | None = None
    method: Method | None = None
    level: Positive | None = None
    flat_slope: Annotated[float, Field(gt=0, lt=1)] | None = None
    variable: Name | None = None
    return_period: Positive = 2475.0
    capacity_median: Positive | None = None
    capacity_sigma: Annotated[float, Field(ge=0)] | None = None
    target_epsilon: float | None = None
    location: Name | None = None
    epsilon_spread: float = Field(default=0.0, ge=0)
    stories: Annotated[int, Field(ge=1)] | None = None
    roof_drift: Annotated[float, Field(gt=0, lt=0.5)] | None = None
    records_epsilon: float | None = None
    replicates: int = Field(default=500, ge=20, le=20_000)
    seed: int = Field(default=0, ge=0, lt=2**31)

    @property
    def unit(self) -> str:
        """Of the intensity."""
        return unit_of(self.measure or "")


def unit_of(measure: str) -> str:
    """The unit in which the readers give an intensity."""
    return "cm/s" if measure.strip().lower() == "pgv" else "g"
