"""An exported FMU's modelDescription.xml."""

import math
import re
from xml.etree.ElementTree import Element, SubElement, indent, tostring

from linkwright import __version__
from linkwright.fmi.units import BASES, powers, spelled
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


def text(words: str) -> str:
    """Text that XML can hold."""
    return "".join(character if character.isprintable() else " " for character in words)


def document(root: Element) -> bytes:
    indent(root)
    return bytes(tostring(root, "UTF-8", xml_declaration=True))


def root_of(scenario: Scenario, variables: list[Variable], identifier: str, version: int, description: str) -> Element:
    structured = all(_STRUCTURED.fullmatch(variable.name) for variable in variables)
    return Element(
        "fmiModelDescription",
        fmiVersion=f"{version}.0",
        modelName=text(scenario.name) or identifier,
        description=text(description).strip(),
        generationTool=f"Linkwright {__version__}",
        variableNamingConvention="structured" if structured else "flat",
    )


def common_elements(scenario: Scenario, variables: list[Variable], categories: dict[str, str]) -> list[Element]:
    """The units, the log's categories and the default experiment, which FMI 2 and 3 write alike."""
    elements = [_unit_definitions({variable.unit for variable in variables}), Element("LogCategories")]
    elements[1].extend(Element("Category", name=name, description=words) for name, words in categories.items())
    if duration := scenario.run.duration:
        step = duration / (scenario.run.samples - 1)
        elements.append(Element("DefaultExperiment", startTime="0", stopTime=repr(duration), stepSize=repr(step)))
    return elements


def model_description(scenario: Scenario, variables: list[Variable], identifier: str, guid: str) -> bytes:
    """The description of a co-simulation FMU of FMI 2.0. No output depends on an input directly."""
    words = f"{scenario.description} Needs Python with linkwright[fmi] installed."
    root = root_of(scenario, variables, identifier, 2, words)
    root.set("guid", guid)
    SubElement(root, "CoSimulation", dict.fromkeys(_CAPABILITIES, "true"), modelIdentifier=identifier)
    root.extend(common_elements(scenario, variables, {"logStatusError": "Why a call failed"}))
    SubElement(root, "ModelVariables").extend([variable_element(*pair) for pair in enumerate(variables)])
    structure = SubElement(root, "ModelStructure")
    outputs, initial = SubElement(structure, "Outputs"), SubElement(structure, "InitialUnknowns")
    for index, variable in enumerate(variables, start=1):
        if variable.causality == "output":
            SubElement(outputs, "Unknown", index=str(index), dependencies="")
            SubElement(initial, "Unknown", index=str(index))
    return document(root)


def _unit_definitions(used: set[str]) -> Element:
    definitions = Element("UnitDefinitions")
    for si in sorted(used):
        unit = SubElement(definitions, "Unit", name=spelled(si))
        SubElement(unit, "BaseUnit", {base: str(n) for base, n in zip(BASES, powers(si), strict=True) if n})
        for name, factor in _DISPLAY_UNITS.get(si, {}).items():
            SubElement(unit, "DisplayUnit", name=name, factor=repr(factor))
    return definitions


def variable_element(reference: int, variable: Variable, version: int = 2, state: str | None = None) -> Element:
    """`state` names the variable of which this is the derivative."""
    about = {"name": variable.name, "valueReference": str(reference), "description": text(variable.description)}
    about["causality"] = variable.causality
    about["variability"] = "fixed" if variable.causality == "parameter" else "continuous"
    typed = {"unit": spelled(variable.unit)} | ({"derivative": state} if state else {})
    if variable.start is not None:
        typed["start"] = repr(float(variable.start))
        about |= {"initial": "exact"} if variable.causality == "local" else {}
    if version == 3:
        return Element("Float64", about | typed)
    SubElement(scalar := Element("ScalarVariable", about), "Real", typed)
    return scalar
