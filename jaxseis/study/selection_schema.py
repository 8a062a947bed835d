"""The `[selection]` table of a study file."""

from typing import Annotated, Literal

from pydantic import AfterValidator, Field, TypeAdapter, ValidationInfo

from jaxseis.study.section import Count, FileName, Pairs, Positive, Section

Limits = Annotated[list[Annotated[float, Field(ge=0)]], Field(min_length=2, max_length=2)]
Text = Annotated[str, Field(min_length=1)]


def _name_or_file(text: str, info: ValidationInfo) -> str:
    is_file = text.lower().endswith(".json")
    return TypeAdapter(FileName).validate_python(text, context=info.context) if is_file else text


class Selection(Section):
    """What `jaxseis select` does. `docs/selection.md` describes every key."""

    count: Count = 11
    flatfile: FileName | None = None
    component: Text | None = None
    records: FileName | None = None
    dt: Positive | None = None
    units: Text | None = None

    target: Literal["conditional", "cms", "eta-cms", "uhs", "spectrum"] = "conditional"
    spectrum: Annotated[Pairs, Field(min_length=2)] | FileName | None = None
    period: Positive | None = None
    return_period: Positive | None = None
    level: Positive | None = None
    period_range: Annotated[list[Positive], Field(min_length=2, max_length=2)] = [0.2, 3.0]
    period_count: int = Field(default=20, ge=2, le=200)

    by: Annotated[Text, AfterValidator(_name_or_file)] = "spectrum"
    value: float | None = None
    floor: float | None = None
    sigma_weight: float = Field(default=2.0, ge=0)
    trials: int = Field(default=4, ge=1, le=100)
    seed: int = Field(default=0, ge=0, lt=2**31)

    magnitude: Limits | None = None
    r_rup: Limits | None = None
    vs30: Limits | None = None
    scale: Limits | None = None
    usable: bool = True
    per_event: Count | None = None

    @property
    def needs_hazard(self) -> bool:
        """Whether the target, or the indicator's value, comes from the study's hazard."""
        return self.target != "spectrum" or (self.by != "spectrum" and self.value is None)
