"""A native FMU's modelDescription.xml and buildDescription.xml."""

import uuid
from xml.etree.ElementTree import Element, SubElement

from linkwright.fmi.description import common_elements, document, root_of, variable_element
from linkwright.fmi.native.model import Model
from linkwright.fmi.variables import Variable
from linkwright.scenario.scenario import Scenario

_TIME, _STATES, _RATES, FIRST_INPUT = 0, 1, 3, 5  # value references, as in `sources/instance.h`
_TOLERANCE = "1e-10"  # for a host's own solver, whose errors add up to some thousand times this in a few turns
_RATE_UNITS = {"m": "m/s", "m/s": "m/s^2", "rad": "rad/s", "rad/s": "rad/s^2"}
_CATEGORIES = {"logStatusError": "Why a call failed", "logStatusDiscard": "Why the motion cannot go on"}


def _variables(model: Model) -> dict[int, Variable]:
    """By value reference."""
    rates = [
        Variable("local", f"der({state.key})", _RATE_UNITS[state.unit], f"rate of the {state.description}")
        for state in model.states
    ]
    numbered = (_STATES, model.states), (_RATES, rates), (FIRST_INPUT, model.inputs + model.outputs)
    time = {_TIME: Variable("independent", "time", "s", "time")}
    return time | {reference: one for first, own in numbered for reference, one in enumerate(own, start=first)}


def model_description(scenario: Scenario, model: Model, identifier: str, version: int) -> bytes:
    variables = _variables(model)
    root = root_of(scenario, [*model.inputs, *model.outputs], identifier, version, scenario.description)
    token = f"{model.token:08x}{str(uuid.uuid5(uuid.NAMESPACE_OID, scenario.to_toml()))[8:]}"
    root.attrib |= {"guid": token, "numberOfEventIndicators": "0"} if version == 2 else {"instantiationToken": token}
    root.extend(_interfaces(identifier, version))
    root.extend(common_elements(scenario, list(variables.values()), _CATEGORIES))
    experiment = root.find("DefaultExperiment")
    (SubElement(root, "DefaultExperiment") if experiment is None else experiment).set("tolerance", _TOLERANCE)
    # FMI 2 names a variable by its place in the list, and FMI 3 by its value reference.
    names = {reference: str(place if version == 2 else reference) for place, reference in enumerate(variables, start=1)}
    listed = SubElement(root, "ModelVariables")
    for reference, variable in variables.items():
        state = names[reference - _RATES + _STATES] if _RATES <= reference < FIRST_INPUT else None
        listed.append(variable_element(reference, variable, version, state))
    root.append(_structure(model, names, version))
    return document(root)


def _interfaces(identifier: str, version: int) -> list[Element]:
    state = "FMUstate" if version == 2 else "FMUState"
    shared = {"modelIdentifier": identifier, f"canGetAndSet{state}": "true", f"canSerialize{state}": "true"}
    interfaces = [
        Element("ModelExchange", shared),
        Element("CoSimulation", shared, canHandleVariableCommunicationStepSize="true"),
    ]
    for interface in interfaces if version == 2 else ():
        interface.set("canNotUseMemoryManagementFunctions", "true")
        SubElement(SubElement(interface, "SourceFiles"), "File", name="fmi2.c")
    return interfaces


def _structure(model: Model, names: dict[int, str], version: int) -> Element:
    """What does not depend on the inputs at once says so, lest a host should see an algebraic loop."""
    states, first_output = range(_STATES, _STATES + len(model.states)), FIRST_INPUT + len(model.inputs)
    own, every = [*states], [*states, *range(FIRST_INPUT, first_output)]
    outputs = {first_output + index: every if direct else own for index, direct in enumerate(model.feedthrough)}
    rates = {state + _RATES - _STATES: every for state in states}
    groups = [
        ("Outputs", "Output", outputs),
        ("Derivatives", "ContinuousStateDerivative", rates),
        ("InitialUnknowns", "InitialUnknown", dict.fromkeys([*rates, *outputs], every)),
    ]
    structure = Element("ModelStructure")
    for group, tag, unknowns in groups:
        parent = SubElement(structure, group) if version == 2 else structure
        for reference, knowns in unknowns.items():
            tag, key = ("Unknown", "index") if version == 2 else (tag, "valueReference")
            SubElement(parent, tag, {key: names[reference]}, dependencies=" ".join(names[known] for known in knowns))
    return structure


def build_description(identifier: str) -> bytes:
    root = Element("fmiBuildDescription", fmiVersion="3.0")
    files = SubElement(SubElement(root, "BuildConfiguration", modelIdentifier=identifier), "SourceFileSet")
    files.set("language", "C99")
    SubElement(files, "SourceFile", name="fmi3.c")
    return document(root)
