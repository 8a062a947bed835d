"""The tables of a study that name the user's files. Their other keys are the options of the readers."""

from typing import Annotated, Any, Literal

from pydantic import Field, model_validator

from jaxseis.study.fitting.options import Options
from jaxseis.study.section import FileName, IndicatorName, Name, Positive, Section

Column = str | Annotated[int, Field(ge=0)]


class SourceFile(Section):
    name: Name
    file: FileName
    rate_factor: float = Field(default=1.0, ge=0)


class Nrml(SourceFile):
    kind: Literal["nrml"]


class RuptureTable(SourceFile):
    kind: Literal["ruptures"]
    sheet: str | None = None


class Curve(Section):
    file: FileName
    site: str | Annotated[int, Field(ge=0)] = 0
    measure: Name | None = None
    kind: str | None = None
    years: float | None = None
    column: Column | None = None
    units: str | None = None
    sheet: str | None = None
    rate_factor: Positive = 1.0


class Disaggregation(Section):
    file: FileName | Annotated[list[FileName], Field(min_length=1, max_length=100)]
    epsilon_kind: str | None = None
    years: float | None = None
    column: Column | None = None
    motion_sigma: Positive = 0.65


class Records(Section):
    set: Literal["farfield", "nearfield", "nearfield_pulse", "nearfield_no_pulse"] | None = None
    table: FileName | None = None
    files: FileName | Annotated[list[FileName], Field(min_length=1)] | None = None
    dt: float | None = None
    units: str | None = None
    channel: int | str | None = None

    @model_validator(mode="before")
    @classmethod
    def _far_field_by_default(cls, data: Any) -> Any:
        unnamed = isinstance(data, dict) and not data.keys() & {"set", "table", "files"}
        return {"set": "farfield"} | data if unnamed else data


class Results(Options):
    file: FileName
    intensity: Column | None = None
    demand: Column | None = None
    record: Column | None = None
    collapses: Column | None = None
    totals: str | int | None = None
    capacity: Column | None = None
    building: str | None = None
    variables: list[str] = []
    intensity_units: str | None = None
    demand_units: str | None = None
    limit: Positive | None = None
    sheet: str | None = None
    indicator: IndicatorName | None = None
    intensity_factor: Positive = 1.0
