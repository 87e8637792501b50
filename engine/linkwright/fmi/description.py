"""An exported FMU's modelDescription.xml."""

import math
import re
from xml.etree.ElementTree import Element, SubElement, indent, tostring

from linkwright import __version__
from linkwright.fmi.units import BASES, POWERS, spelled
from linkwright.fmi.variables import Variable
from linkwright.scenario.scenario import Scenario

_STRUCTURED = re.compile(r"[A-Za-z_]\w*(\.[A-Za-z_]\w*)*(\[\d+\])?", re.ASCII)
_CAPABILITIES = (
    "needsExecutionTool",
    "canHandleVariableCommunicationStepSize",
    "canNotUseMemoryManagementFunctions",
    "canGetAndSetFMUstate",
    "canSerializeFMUstate",
)
_DISPLAY_UNITS = {"m": {"mm": 1e3}, "rad": {"deg": 180 / math.pi}, "rad/s": {"rpm": 30 / math.pi}, "Pa": {"MPa": 1e-6}}


def _text(text: str) -> str:
    """Text that XML can hold."""
    return "".join(character if character.isprintable() else " " for character in text)


def model_description(scenario: Scenario, variables: list[Variable], identifier: str, guid: str) -> bytes:
    """The description of a co-simulation FMU of FMI 2.0. No output depends on an input directly."""
    structured = all(_STRUCTURED.fullmatch(variable.name) for variable in variables)
    root = Element(
        "fmiModelDescription",
        fmiVersion="2.0",
        modelName=_text(scenario.name) or identifier,
        guid=guid,
        description=_text(f"{scenario.description} Needs Python with linkwright[fmi] installed.").strip(),
        generationTool=f"Linkwright {__version__}",
        variableNamingConvention="structured" if structured else "flat",
    )
    SubElement(root, "CoSimulation", dict.fromkeys(_CAPABILITIES, "true"), modelIdentifier=identifier)
    root.append(_unit_definitions({variable.unit for variable in variables}))
    SubElement(SubElement(root, "LogCategories"), "Category", name="logStatusError", description="Why a call failed")
    if duration := scenario.run.duration:
        step = duration / (scenario.run.samples - 1)
        SubElement(root, "DefaultExperiment", startTime="0", stopTime=repr(duration), stepSize=repr(step))
    SubElement(root, "ModelVariables").extend([_scalar(*pair) for pair in enumerate(variables)])
    structure = SubElement(root, "ModelStructure")
    outputs, initial = SubElement(structure, "Outputs"), SubElement(structure, "InitialUnknowns")
    for index, variable in enumerate(variables, start=1):
        if variable.causality == "output":
            SubElement(outputs, "Unknown", index=str(index), dependencies="")
            SubElement(initial, "Unknown", index=str(index))
    indent(root)
    return bytes(tostring(root, "UTF-8", xml_declaration=True))


def _unit_definitions(used: set[str]) -> Element:
    definitions = Element("UnitDefinitions")
    for si in sorted(used):
        unit = SubElement(definitions, "Unit", name=spelled(si))
        SubElement(unit, "BaseUnit", {base: str(n) for base, n in zip(BASES, POWERS[si], strict=True) if n})
        for name, factor in _DISPLAY_UNITS.get(si, {}).items():
            SubElement(unit, "DisplayUnit", name=name, factor=repr(factor))
    return definitions


def _scalar(reference: int, variable: Variable) -> Element:
    scalar = Element(
        "ScalarVariable",
        name=variable.name,
        valueReference=str(reference),
        description=_text(variable.description),
        causality=variable.causality,
        variability="fixed" if variable.causality == "parameter" else "continuous",
    )
    start = {} if variable.start is None else {"start": repr(float(variable.start))}
    SubElement(scalar, "Real", start, unit=spelled(variable.unit))
    return scalar
