"""Show the docstrings' examples as code in the API reference."""

from typing import Any

import griffe


class Examples(griffe.Extension):
    """Griffe finds a console session only under the plural heading."""

    def on_instance(self, *, obj: griffe.Object, **_: Any) -> None:
        if obj.docstring:
            obj.docstring.value = obj.docstring.value.replace("\nExample:\n", "\nExamples:\n")
