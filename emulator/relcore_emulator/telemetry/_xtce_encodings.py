"""How one value of XTCE lies in a packet: its encoding, its calibration and its labels."""

import math
from collections.abc import Mapping
from typing import NamedTuple

from relcore_emulator.telemetry._xtce_document import XtceElement

MAX_PACKET_BITS = 8 * (6 + 2**16)
MAX_INTEGER_BITS = 4096
MAX_EXPONENT = 30

_REMARKS = {"AncillaryDataSet", "AliasSet", "LongDescription", "ErrorDetectCorrect"}
_READ = {
    *("IntegerDataEncoding", "FloatDataEncoding", "StringDataEncoding", "BinaryDataEncoding"),
    *("DefaultCalibrator", "ContextCalibratorList", "ContextCalibrator", "ContextMatch"),
    *("Calibrator", "PolynomialCalibrator", "Term", "SplineCalibrator", "SplinePoint"),
    *("SizeInBits", "Fixed", "FixedValue", "Variable", "TerminationChar", "LeadingSize"),
    *("DynamicValue", "LinearAdjustment", "DiscreteLookupList", "DiscreteLookup"),
    *("RestrictionCriteria", "ComparisonList", "Comparison", "BooleanExpression", "Condition"),
    *("ANDedConditions", "ORedConditions", "ParameterInstanceRef", "ComparisonOperator", "Value"),
}
_DEFAULTS = {
    "IntegerDataEncoding": {"sizeInBits": "8"},
    "FloatDataEncoding": {"sizeInBits": "32"},
    "SplineCalibrator": {"order": "1"},
    "LinearAdjustment": {"slope": "1"},
}
_NUMERIC = ("IntegerDataEncoding", "FloatDataEncoding")
_BIG, _LITTLE = "mostSignificantByteFirst", "leastSignificantByteFirst"
_INTEGERS = ("unsigned", "signed", "twosComplement", "twosCompliment")
_FLOATS = ("IEEE754", "IEEE754_1985", "MILSTD_1750A")
_TRUTH = {"1": "true", "0": "false"}


class LabelRange(NamedTuple):
    low: float
    high: float
    label: str


class Labels(dict[int, str]):
    """A value that has no label stands for itself: a fault may well produce one."""

    def __init__(self, ranges: list[LabelRange]) -> None:
        self.ranges = ranges

    def __missing__(self, value: int) -> str:
        return next((r.label for r in self.ranges if r.low <= value <= r.high), str(int(value)))


class Scalar(NamedTuple):
    """The type of one value."""

    kind: XtceElement
    encoding: XtceElement
    bits: int | None
    """None where the packet decides."""
    labels: Labels | None

    def as_compared(self, value: str, place: XtceElement, *, raw: bool) -> str:
        """A value in a comparison, spelt as the decoder will have it."""
        if self.labels is not None and not raw:
            names = [each.label for each in self.labels.ranges]
            if self.kind.tag == "BooleanParameterType" and value not in names:
                truth = _TRUTH.get(value, value.lower())
                value = {"false": names[0], "true": names[1]}.get(truth, value)
            if value not in names:
                raise place.error(f"{value[:40]!r} is no label of the type {self.kind['name']!r}")
        elif self.encoding.tag == "IntegerDataEncoding" and (raw or not self.encoding.children):
            return str(place.whole(value))
        return value


def scalar(kind: XtceElement) -> Scalar:
    """`kind` is a parameter type, with all that it inherits."""
    for child in kind.children:
        if "Calibrator" in child.tag:
            raise child.unsupported("a calibrator outside the encoding")
    held = (*kind.children, *kind.all("Encoding", "*"))
    if (found := next((e for e in held if e.tag.endswith("DataEncoding")), None)) is None:
        raise kind.error(f"the type {kind['name']!r} has no encoding, so no packet can hold it")
    encoding = spelt_out(found)
    return Scalar(kind, encoding, _bits(encoding), _labels(kind, encoding))


def spelt_out(element: XtceElement) -> XtceElement:
    """A copy with XTCE's defaults filled in. What the decoder would pass over is refused."""
    if element.tag not in _READ:
        raise element.unsupported()
    values = _DEFAULTS.get(element.tag, {}) | element.attributes
    for key in values.keys() & {"useCalibratedValue", "extrapolate"}:
        values[key] = _TRUTH.get(values[key], values[key].lower())
    allowed: Mapping[str, tuple[str, ...]] = {
        "bitOrder": ("mostSignificantBitFirst",),
        "byteOrder": (_BIG, _LITTLE) if element.tag in _NUMERIC else (_BIG,),
        "instance": ("0",),
        "order": ("0", "1") if element.tag == "SplineCalibrator" else ("1",),
        **({"encoding": _INTEGERS} if element.tag == "IntegerDataEncoding" else {}),
        **({"encoding": _FLOATS} if element.tag == "FloatDataEncoding" else {}),
    }
    for key, choices in allowed.items():
        if values.get(key, choices[0]) not in choices:
            raise element.unsupported(f'{key}="{values[key][:40]}"')
    if element.tag == "Term":
        values["exponent"] = str(element.whole(element["exponent"], -MAX_EXPONENT, MAX_EXPONENT))
    children = [spelt_out(child) for child in element.children if child.tag not in _REMARKS]
    values = {key: value for key, value in values.items() if ":" not in key and key != "xmlns"}
    return XtceElement(element.tag, values, element.where, element.system, children, element.text)


def _bits(encoding: XtceElement) -> int | None:
    if encoding.tag in _NUMERIC:
        bits = encoding.whole(encoding["sizeInBits"], 1, MAX_INTEGER_BITS)
        if bits % 8 and encoding.attributes.get("byteOrder") == _LITTLE:
            raise encoding.unsupported(f"{_LITTLE} for {bits} bits")
        return bits
    for path in (("SizeInBits",), ("SizeInBits", "Fixed")):
        if encoding.first(*path, "FixedValue"):
            return encoding.fixed(*path, most=MAX_PACKET_BITS)
    return None


def _labels(kind: XtceElement, encoding: XtceElement) -> Labels | None:
    if kind.tag not in ("BooleanParameterType", "EnumeratedParameterType"):
        return None
    if encoding.tag != "IntegerDataEncoding":
        raise encoding.unsupported(f"<{encoding.tag}> for labels")
    if kind.tag == "BooleanParameterType":
        zero = kind.attributes.get("zeroStringValue", "false")
        one = kind.attributes.get("oneStringValue", "true")
        return Labels([LabelRange(0, 0, zero), LabelRange(-math.inf, math.inf, one)])
    ranges = []
    for each in kind.all("EnumerationList", "Enumeration"):
        low, high = each["value"], each.attributes.get("maxValue", each["value"])
        ranges.append(LabelRange(each.whole(low), each.whole(high), each["label"]))
    return Labels(ranges)
