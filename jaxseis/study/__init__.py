"""A study file or a table of results, its run and its report."""

from jaxseis.study.assessment import Assessment, assess
from jaxseis.study.fitting.run import Fit, fit
from jaxseis.study.output import write
from jaxseis.study.reading import example_text, load, parse
from jaxseis.study.schema import Study

__all__ = ["Assessment", "Fit", "Study", "assess", "example_text", "fit", "load", "parse", "write"]
