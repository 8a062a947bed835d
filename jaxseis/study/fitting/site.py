"""A site's hazard as a fit takes it: imported, or from a rupture model."""

import dataclasses
from collections.abc import Callable, Sequence

import equinox as eqx
import jax.numpy as jnp
from jax import Array

from jaxseis._checks import warn
from jaxseis.errors import InputError, RepairWarning
from jaxseis.hazard import BinnedDisaggregation, HazardCurve, LogicTree
from jaxseis.records import Indicator
from jaxseis.risk import Motions
from jaxseis.risk.occurrence import VARIABLES


@dataclasses.dataclass(frozen=True)
class SiteMotions:
    """The hazard curve of the results' intensity.

    Attributes:
        motions: From a second variable's name to the motions that carry it. None without a disaggregation.
    """

    curve: HazardCurve
    motions: Callable[[str], Motions] | None = None

    @classmethod
    def imported(
        cls,
        curve: HazardCurve,
        bins: Sequence[BinnedDisaggregation],
        return_period: float,
        sigma: float = 0.65,
        rate_factor: float = 1.0,
    ) -> "SiteMotions":
        """From a curve, and its disaggregation at any number of levels. The factor scales the rates.

        A disaggregation that does not state its level is taken as that of `return_period`.
        """

        def motions(variable: str) -> Motions:
            if variable not in VARIABLES:
                raise InputError(f"A disaggregation gives {', '.join(VARIABLES)}, and not {variable}.")
            found = Motions.from_curve(
                curve, [_placed(x, return_period) for x in bins], variable, sigma=sigma
            )
            return eqx.tree_at(lambda m: m.rates, found, found.rates * rate_factor)

        return cls(HazardCurve(curve.levels, curve.rates * rate_factor), motions if bins else None)

    @classmethod
    def modelled(cls, tree: LogicTree, levels: Array, indicator: Indicator | None) -> "SiteMotions":
        """From the mean of a logic tree, untruncated. `indicator` defines any variable that is not usual."""

        def motions(variable: str) -> Motions:
            if variable not in (*VARIABLES, "eta") and indicator is None:
                raise InputError(f"The hazard cannot carry {variable} without the file of its indicator.")
            return Motions.from_logic_tree(
                tree, variable if variable in VARIABLES else indicator or Indicator()
            )

        return cls(tree.curves(levels).mean, motions)

    def relative_to(self, factor: Array | float) -> "SiteMotions":
        """The hazard of the intensity over a factor, which is how a structure so much stronger sees it."""

        def motions(variable: str) -> Motions:
            assert self.motions is not None
            return eqx.tree_at(lambda m: m.levels, self.motions(variable), replace_fn=lambda x: x / factor)

        return SiteMotions(
            HazardCurve(self.curve.levels / factor, self.curve.rates), self.motions and motions
        )


def _placed(bins: BinnedDisaggregation, years: float) -> BinnedDisaggregation:
    if not isinstance(bins, BinnedDisaggregation) or bins.level is not None or bins.rate is not None:
        return bins
    warn(
        f"The disaggregation does not state its level, so it is taken as that of {years:g} years. A column "
        "iml in its table gives another.",
        RepairWarning,
    )
    return eqx.tree_at(lambda x: x.rate, bins, jnp.asarray(1 / years), is_leaf=lambda x: x is None)
