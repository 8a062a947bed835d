"""Readers and writers."""

from jaxseis.io.p695 import load_p695

__all__ = ["load_p695"]
