"""Values that several commands take."""

import json
import re
from typing import Any

import click

backend_option = click.option(
    "--backend",
    metavar="B",
    help="auto, cuda, cuda:N, cpu or numpy. [default: GPUMOO_BACKEND or auto]",
)
problem_option = click.option(
    "--option", "options", multiple=True, metavar="NAME=VALUE", help="An option of the problem."
)


class _Count(click.ParamType):  # type: ignore[type-arg]
    name = "integer"

    def convert(self, value: Any, parameter: Any, context: Any) -> int:
        if re.fullmatch(r"\d+(\.\d+)?[eE]\+?\d\d?", str(value)) and float(value).is_integer():
            return int(float(value))
        return click.INT.convert(value, parameter, context)


#: A whole number, which may be written as 25e3.
COUNT = _Count()


def seeds_in(text: str) -> list[int]:
    from .._optimize.arguments import as_seeds

    if re.fullmatch(r"-?\d+", text):
        return as_seeds(int(text))
    parts = [
        re.fullmatch(r"\s*(\d+)(?:-(\d+))?\s*", part) for part in text.removesuffix(",").split(",")
    ]
    if not all(parts):
        raise ValueError(f"--seeds takes a count, or seeds such as 3,4,10-19, got {text!r}")
    return as_seeds(seed for p in parts if p for seed in range(int(p[1]), int(p[2] or p[1]) + 1))


def assignments(texts: tuple[str, ...]) -> dict[str, Any]:
    values = {}
    for text in texts:
        name, equals, value = text.partition("=")
        if not equals:
            raise ValueError(f"expected NAME=VALUE, got {text!r}")
        spelt = {"True": "true", "False": "false", "None": "null"}.get(value.strip(), value.strip())
        try:
            values[name.strip()] = json.loads(re.sub(r"^\.(?=\d)", "0.", spelt))
        except ValueError:
            values[name.strip()] = value
    return values
