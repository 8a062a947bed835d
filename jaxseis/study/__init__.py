"""A study file, its run and its report."""

from jaxseis.study.assessment import Assessment, assess
from jaxseis.study.output import write
from jaxseis.study.reading import example_text, load, parse
from jaxseis.study.schema import Study

__all__ = ["Assessment", "Study", "assess", "example_text", "load", "parse", "write"]
