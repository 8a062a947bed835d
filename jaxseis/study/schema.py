"""The keys, types and defaults of a study file. The library's own classes check the values."""

from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field

from jaxseis.study.file_schema import Curve, Disaggregation, Nrml, Records, Results, RuptureTable
from jaxseis.study.section import Count, IndicatorName, Name, Pairs, Positive, Section
from jaxseis.study.selection_schema import Selection

FORMAT_VERSION = 1


class Site(Section):
    name: Name = "Site"
    longitude: float | None = None
    latitude: float | None = None
    vs30: float | None = None
    vs30_measured: bool | None = None
    z1p0: float | None = None
    z2p5: float | None = None


class GroundMotion(Section):
    model: str = "CB14"
    region: str = "global"
    component: str = "arbitrary"
    weight: float | None = None


class SingleMagnitude(Section):
    kind: Literal["single"]
    magnitude: float


class BValueMagnitudes(Section):
    kind: Literal["gutenberg-richter", "youngs-coppersmith"]
    b_value: float
    min_magnitude: float
    max_magnitude: float


class NormalMagnitudes(Section):
    kind: Literal["truncated-normal"]
    mean: float
    sigma: float
    min_magnitude: float
    max_magnitude: float


class TabulatedMagnitudes(Section):
    kind: Literal["tabulated"]
    magnitudes: list[float]
    rates: list[float]


class SizedSource(Section):
    """What faults, areas and points share."""

    name: Name
    magnitudes: Annotated[
        SingleMagnitude | BValueMagnitudes | NormalMagnitudes | TabulatedMagnitudes,
        Field(discriminator="kind"),
    ]
    rate: float | None = None
    scaling: Literal["wells-coppersmith", "peer", "point"] = "wells-coppersmith"


class Fault(SizedSource):
    kind: Literal["fault"]
    trace: Pairs
    trace_depth: float | None = None
    dip: float
    rake: float
    upper_depth: float
    lower_depth: float
    slip_rate: float | None = None
    rigidity: float = 30.0
    aspect_ratio: float = 2.0
    area_sigma: float | None = None
    depth_weights: Pairs | None = None
    floating: bool = True


class DistributedSource(SizedSource):
    depth: float | list[float]
    depth_weights: list[float] | None = None
    strike: float | list[float] = 0.0
    dip: float | list[float] = 90.0
    rake: float | list[float] = 0.0
    plane_weights: list[float] | None = None
    upper_depth: float = 0.0
    lower_depth: float = 15.0
    aspect_ratio: float = 1.0


class Area(DistributedSource):
    kind: Literal["area"]
    polygon: Pairs


class Point(DistributedSource):
    kind: Literal["point"]
    longitude: float
    latitude: float


class Event(Section):
    kind: Literal["event"]
    name: Name
    rate: float
    magnitude: float
    r_rup: float | None = None
    r_jb: float | None = None
    r_x: float | None = None
    r_y0: float | None = None
    rake: float | None = None
    dip: float | None = None
    z_tor: float | None = None
    z_hyp: float | None = None
    width: float | None = None


class SourceModel(Section):
    name: Name
    weight: float
    sources: list[str] = Field(min_length=1)


class Resolution(Section):
    magnitudes: Count = 24
    along_strike: Count = 32
    down_dip: Count = 12
    areas: Count = 7
    rings: Count = 64
    sectors: Count = 3


class Hazard(Section):
    measures: list[str] = []
    return_periods: list[Positive] = Field(default=[475.0, 2475.0], min_length=1)
    spectrum_periods: list[float] | None = None
    levels: list[float] | None = None
    pgv_levels: list[float] | None = None
    truncation: float | None = None
    tails: str = "both"
    fractiles: list[Annotated[float, Field(gt=0, le=1)]] = [0.16, 0.5, 0.84]
    correlation: str = "BakerJayaram08"
    resolution: Resolution = Resolution()
    curve: Curve | None = None
    disaggregation: Disaggregation | None = None


class Oscillator(Section):
    period: float
    yield_sa: float
    hardening: float = 0.0
    damping: float = 0.05
    p_delta: float = 0.0


class Bilinear(Oscillator):
    model: Literal["bilinear"]


class CappedOscillator(Oscillator):
    ductility: float
    softening: float


class PeakOriented(CappedOscillator):
    model: Literal["peak-oriented"]


class Deteriorating(CappedOscillator):
    model: Literal["deteriorating"]
    gamma_strength: float | None = None
    gamma_capping: float | None = None
    gamma_reloading: float | None = None
    gamma_unloading: float | None = None
    exponent: float = 1.0


class Collapse(Section):
    rung: float = 0.05
    tolerance: float = 0.002
    ratio_periods: list[Positive] = Field(default=[1.5, 2.0, 3.0], max_length=10)
    indicator: IndicatorName | None = None
    replicates: int = Field(default=1000, ge=20, le=100_000)
    seed: int = Field(default=0, ge=0, lt=2**31)


class Building(Section):
    modes: int | None = Field(default=None, ge=1, le=30)
    method: str = "quadrature"
    combination: str = "cqc"
    epistemic_variance: float = 0.0


class BeamBuilding(Building):
    model: Literal["flexural-shear"]
    stories: Count
    period: float
    alpha: float
    story_height: float


class ShearBuilding(Building):
    model: Literal["shear"]
    masses: list[float]
    stiffnesses: float | list[float]
    story_heights: float | list[float]


class ModalBuilding(Building):
    model: Literal["modal"]
    periods: list[float] = Field(max_length=30)
    shapes: list[list[float]]
    story_heights: float | list[float]
    masses: float | list[float] = 1.0


class Uncertainty(Section):
    input: Name
    sigma: Positive | None = None
    relative: Positive | None = None


class Correlation(Section):
    inputs: list[Name] = Field(min_length=2, max_length=2)
    coefficient: float = Field(ge=-1, le=1)


def _default_model(name: str) -> BeforeValidator:
    return BeforeValidator(lambda table: {"model": name} | table if isinstance(table, dict) else table)


AnyOscillator = Annotated[
    PeakOriented | Bilinear | Deteriorating, Field(discriminator="model"), _default_model("peak-oriented")
]
AnyBuilding = Annotated[
    BeamBuilding | ShearBuilding | ModalBuilding,
    Field(discriminator="model"),
    _default_model("flexural-shear"),
]


class Study(Section):
    """A study file's content, with its defaults filled in. `docs/study.md` describes every key."""

    format_version: Literal[1] = 1
    title: Name = "Seismic risk study"
    site: Site = Site()
    other_sites: list[Site] = []
    ground_motion: GroundMotion | Annotated[list[GroundMotion], Field(min_length=1)] = GroundMotion()
    sources: list[
        Annotated[Fault | Area | Point | Event | Nrml | RuptureTable, Field(discriminator="kind")]
    ] = []
    source_models: list[SourceModel] = []
    hazard: Hazard = Hazard()
    building: AnyBuilding | None = None
    oscillator: AnyOscillator | None = None
    records: Records = Records()
    collapse: Collapse = Collapse()
    results: Results | None = None
    selection: Selection = Selection()
    uncertainties: list[Uncertainty] = Field(default=[], max_length=500)
    correlations: list[Correlation] = []

    @property
    def inputs(self) -> dict[str, Any]:
        """The study as plain tables and lists, without the keys that are unset."""
        return self.model_dump(exclude_none=True)
