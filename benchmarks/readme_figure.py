"""Draw the README's figure from the README's own example: `python benchmarks/readme_figure.py`."""

import doctest
from pathlib import Path

import matplotlib

ROOT = Path(__file__).parents[1]


def main() -> None:
    matplotlib.rcParams.update({"svg.fonttype": "none", "svg.hashsalt": "jaxseis"})
    names: dict = {}
    exec(doctest.script_from_examples((ROOT / "README.md").read_text("utf-8")), names)
    figure = names["ax"].figure
    figure.set_size_inches(6.4, 2.6)
    figure.savefig(
        ROOT / "docs/figures/tornado.svg", metadata=dict.fromkeys(("Date", "Creator", "Format", "Type"))
    )


if __name__ == "__main__":
    main()
