"""Start values for another tool's FMU, held to what its description declares."""

import math
import re
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import Element, parse

import numpy as np

from linkwright import units
from linkwright.fmi.units import FmuUnits

REALS = ("Real", "Float64", "Float32")
_EXACT = 2**53 - 1  # a scenario's numbers are doubles, which skip whole numbers beyond this


def declared_attributes(folder: Path) -> dict[str, dict[str, str]]:
    """Each variable's XML attributes, over those of its `declaredType`. FMPy drops some, such as a UInt8's `max`."""

    def own(element: Element) -> dict[str, str]:
        """FMI 2 keeps them on a child that names the type."""
        wrapped = element.tag in ("ScalarVariable", "SimpleType")
        return {key: text for part in (element if wrapped else [element]) for key, text in part.items()}

    root = parse(folder / "modelDescription.xml").getroot()
    types = {element.get("name"): own(element) for element in root.findall("TypeDefinitions/*")}
    return {
        named.get("name", ""): types.get(own(element).get("declaredType"), {}) | own(element)
        for element in root.findall("ModelVariables/*")
        for named in (element, *element.findall("Alias"))
    }


def start_value(variable: Any, attributes: dict[str, str], value: bool | float | str, known: FmuUnits) -> Any:
    """A value as the variable's type holds it, in its unit. Raises ValueError if it does not fit."""
    if variable.type in ("Boolean", "String"):
        if not isinstance(value, bool if variable.type == "Boolean" else str):
            raise ValueError("needs true or false" if variable.type == "Boolean" else "needs text in quotes")
        return value
    if isinstance(value, bool) or variable.type in ("Binary", "Clock"):
        raise ValueError(f"cannot take that value, as its type is {variable.type}")
    number, unit = units.split(value) if isinstance(value, str) else (value, "")
    if unit and not attributes.get("unit"):
        raise ValueError(f"has no unit in the FMU, so '{unit}' cannot be converted. Write a bare number")
    if unit:
        number = known.convert(number, unit, attributes["unit"], attributes.get("relativeQuantity") in ("true", "1"))
    if not math.isfinite(number):
        raise ValueError("must be a finite number")
    if variable.type not in REALS and number % 1:
        raise ValueError("needs a whole number")
    _check_range(variable, attributes, number)
    return number if variable.type in REALS else int(number)


def _check_range(variable: Any, attributes: dict[str, str], number: float) -> None:
    low, high = attributes.get("min", "-inf"), attributes.get("max", "inf")
    if not float(low) <= number <= float(high):
        raise ValueError(f"must be from {low} to {high}, as the FMU states")
    items = {int(item.value): item.name for item in getattr(variable.declaredType, "items", ())}
    if items and number not in items:
        raise ValueError(f"must be one of {', '.join(f'{value} ({name})' for value, name in items.items())}")
    least, most = _limits(variable.type)
    if not least <= number <= most:
        raise ValueError(f"must be from {least} to {most}, as its type is {variable.type}")


def _limits(kind: str) -> tuple[float, float]:
    if kind in REALS:
        most = float(np.finfo(np.float32).max) if kind == "Float32" else math.inf
        return -most, most
    whole = np.iinfo(kind.lower() if re.fullmatch(r"U?Int\d+", kind) else "int32" if kind == "Integer" else "int64")
    return max(whole.min, -_EXACT), min(whole.max, _EXACT)
