"""Performance prediction equations: predictors of an elastic building's response."""

from jaxseis.ppe.responses import (
    AbstractResponse,
    BaseShear,
    FloorDisplacement,
    MaxDrift,
    RoofDrift,
    StoryDrift,
)

__all__ = ["AbstractResponse", "BaseShear", "FloorDisplacement", "MaxDrift", "RoofDrift", "StoryDrift"]
