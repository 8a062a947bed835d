"""Draw the README's figure from the README's own example: `python benchmarks/readme_figure.py`."""

import doctest
from pathlib import Path

from jaxseis.plot.images import as_svg

ROOT = Path(__file__).parents[1]


def main() -> None:
    names: dict = {}
    exec(doctest.script_from_examples((ROOT / "README.md").read_text("utf-8")), names)
    figure = names["ax"].figure
    figure.set_size_inches(6.4, 2.6)
    (ROOT / "docs/figures/tornado.svg").write_text(as_svg(figure), "utf-8")


if __name__ == "__main__":
    main()
