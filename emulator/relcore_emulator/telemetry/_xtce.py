"""A frame in the XML Telemetric and Command Exchange format, for other ground systems."""

import re
from xml.etree.ElementTree import Element, SubElement, indent, tostring

from relcore_emulator.telemetry._layout import Field, Layout, Subcommutator

_NAMESPACE = "http://www.omg.org/spec/XTCE/20180204"


def xtce(layout: Layout) -> str:
    """One container, `Frame`. A subcommutator is one parameter, whose description lists its
    channels, since a frame alone may not say which it carries."""
    root = Element("SpaceSystem", name=re.sub(r"\W", "_", layout.name) or "frame", xmlns=_NAMESPACE)
    SubElement(root, "Header", version="1", validationStatus="Working")
    telemetry = SubElement(root, "TelemetryMetaData")
    types = SubElement(telemetry, "ParameterTypeSet")
    parameters = SubElement(telemetry, "ParameterSet")
    container = SubElement(SubElement(telemetry, "ContainerSet"), "SequenceContainer", name="Frame")
    entries = SubElement(container, "EntryList")

    descriptions = {sub.word.name: _description(sub) for sub in layout.subcommutators}
    descriptions["sync"] = f"Always {layout.sync} in binary."
    for field in layout.fields():
        types.append(_type(field))
        parameter = SubElement(
            parameters, "Parameter", name=field.name, parameterTypeRef=f"{field.name}_type"
        )
        if field.name in descriptions:
            SubElement(parameter, "LongDescription").text = descriptions[field.name]
        SubElement(entries, "ParameterRefEntry", parameterRef=field.name)
    indent(root)
    return f'<?xml version="1.0" encoding="UTF-8"?>\n{tostring(root, encoding="unicode")}\n'


def _type(field: Field) -> Element:
    name = f"{field.name}_type"
    if field.calibrated:
        element = Element("FloatParameterType", name=name, sizeInBits="64")
    else:
        signed, size = str(field.signed).lower(), str(field.bits)
        element = Element("IntegerParameterType", name=name, signed=signed, sizeInBits=size)
    units = SubElement(element, "UnitSet")
    if field.unit:
        SubElement(units, "Unit").text = field.unit
    kind = "twosComplement" if field.signed else "unsigned"
    encoding = SubElement(element, "IntegerDataEncoding", sizeInBits=str(field.bits), encoding=kind)
    if field.calibrated:
        polynomial = SubElement(SubElement(encoding, "DefaultCalibrator"), "PolynomialCalibrator")
        for exponent, coefficient in enumerate((field.offset, field.scale)):
            SubElement(polynomial, "Term", coefficient=repr(coefficient), exponent=str(exponent))
    return element


def _description(sub: Subcommutator) -> str:
    if sub.counter is None:
        found = f"Position 0 reads {sub.sync} counts."
    else:
        found = f"The position is {sub.counter.name} modulo {sub.positions}."
    carried = (
        f"{position} {field.name}"
        + (f" (counts * {field.scale} + {field.offset})" if field[3:] != sub.word[3:] else "")
        for position, field in sorted(sub.channels.items())
    )
    return f"{sub.positions} positions, one a frame. {found} Channels: {', '.join(carried)}."
