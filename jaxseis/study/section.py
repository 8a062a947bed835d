"""What the tables of a study file have in common."""

import os
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, BaseModel, ConfigDict, Field, ValidationInfo, model_validator
from pydantic_core import PydanticCustomError

from jaxseis._checks import suggest

Pairs = list[Annotated[list[float], Field(min_length=2, max_length=2)]]
Name = Annotated[str, Field(min_length=1, max_length=200)]
Count = Annotated[int, Field(ge=1, le=500)]
Positive = Annotated[float, Field(gt=0)]


def _beside_the_study(name: str, info: ValidationInfo) -> str:
    if "\0" in name:
        raise PydanticCustomError("path_type", "is not a path")
    # A study that was written on Windows should run anywhere.
    return str(Path((info.context or {}).get("folder", ""), os.path.expanduser(name.replace("\\", "/"))))  # noqa: PTH111


FileName = Annotated[str, Field(min_length=1, max_length=4096), AfterValidator(_beside_the_study)]
"""A path, which the study file gives relative to its own folder."""

IndicatorName = Literal["eta", "extended"] | FileName


class Section(BaseModel):
    """A table of a study file."""

    model_config = ConfigDict(strict=True, frozen=True, allow_inf_nan=False)

    @model_validator(mode="before")
    @classmethod
    def _refuse_unknown_keys(cls, data: Any) -> Any:
        # This comes first because a misspelt key also shows up as a missing one.
        for key in data if isinstance(data, dict) else ():
            if key not in cls.model_fields:
                hint = suggest(key, cls.model_fields) or f" The keys here are: {', '.join(cls.model_fields)}."
                raise PydanticCustomError(
                    "unknown_key", "is not a known key.{hint}", {"key": key, "hint": hint}
                )
        return data
