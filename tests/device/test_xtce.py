"""XTCE as ground systems write it. Each packet is packed by hand, from the schema's meaning."""

import random
import struct

import pytest
from device.rigs import Unit, served, write_unit

from relcore import RelcoreError
from relcore_emulator import load_device, probe
from relcore_emulator.telemetry import _xtce_containers
from relcore_emulator.telemetry._packets import PacketDefinition, PacketReports

XTCE = """\
<x:SpaceSystem name="sat" xmlns:x="http://www.omg.org/spec/XTCE/20180204"><x:TelemetryMetaData>
<x:ParameterTypeSet>
  <x:IntegerParameterType name="u8"><x:IntegerDataEncoding/></x:IntegerParameterType>
  <x:IntegerParameterType name="u16"><x:IntegerDataEncoding sizeInBits="16"/></x:IntegerParameterType>
  <x:BooleanParameterType name="way" zeroStringValue="TM" oneStringValue="TC">
    <x:IntegerDataEncoding sizeInBits="4"/></x:BooleanParameterType>
  <x:IntegerParameterType name="u12"><x:IntegerDataEncoding sizeInBits="12"/></x:IntegerParameterType>
  <x:AggregateParameterType name="id"><x:MemberList>
    <x:Member name="way" typeRef="way"/><x:Member name="apid" typeRef="u12"/>
  </x:MemberList></x:AggregateParameterType>
  <x:FloatParameterType name="unused"/>
</x:ParameterTypeSet>
<x:ParameterSet>
  <x:Parameter name="id" parameterTypeRef="id"/>
  <x:Parameter name="count" parameterTypeRef="u16"/>
  <x:Parameter name="length" parameterTypeRef="u16"/>
</x:ParameterSet>
<x:ContainerSet><x:SequenceContainer name="Header" abstract="1"><x:EntryList>
  <x:ParameterRefEntry parameterRef="id"/><x:ParameterRefEntry parameterRef="count"/>
  <x:ParameterRefEntry parameterRef="length"/>
</x:EntryList></x:SequenceContainer></x:ContainerSet></x:TelemetryMetaData>
<SpaceSystem name="power"><TelemetryMetaData>
<ParameterTypeSet>{types}</ParameterTypeSet>
<ParameterSet>
  <Parameter name="a" parameterTypeRef="t"/><Parameter name="b" parameterTypeRef="/sat/u8"/>
</ParameterSet>
<ContainerSet><SequenceContainer name="Power"><EntryList>{entries}</EntryList>
  <BaseContainer containerRef="/sat/Header"><RestrictionCriteria><ComparisonList>
    <Comparison parameterRef="/sat/id/way" value="TM"/><Comparison parameterRef="id.apid" value="0x64"/>
  </ComparisonList></RestrictionCriteria></BaseContainer>
</SequenceContainer>{more}</ContainerSet>
</TelemetryMetaData></SpaceSystem></x:SpaceSystem>
"""  # noqa: E501
A, B = (f'<ParameterRefEntry parameterRef="{name}"/>' for name in "ab")


def kind(tag="Integer", encoding="", within="", after="", name="t"):
    body = f"<IntegerDataEncoding {encoding}>{within}</IntegerDataEncoding>{after}"
    return f'<{tag}ParameterType name="{name}">{body}</{tag}ParameterType>'


def b_with(child):
    return f'<ParameterRefEntry parameterRef="b">{child}</ParameterRefEntry>'


def b_at(bits, reference):
    tag = "LocationInContainerInBits"
    return b_with(f'<{tag} referenceLocation="{reference}"><FixedValue>{bits}</FixedValue></{tag}>')


def array(last):
    ends = "<StartingIndex><FixedValue>0</FixedValue></StartingIndex>"
    ends += f"<EndingIndex><FixedValue>{last}</FixedValue></EndingIndex>"
    body = f"<DimensionList><Dimension>{ends}</Dimension></DimensionList>"
    return f'<ArrayParameterType name="t" arrayTypeRef="u8">{body}</ArrayParameterType>'


def calibrated(tag, body):
    return f"<DefaultCalibrator><{tag}Calibrator>{body}</{tag}Calibrator></DefaultCalibrator>"


BYTE = kind()
TENTHS = calibrated("Polynomial", '<Term coefficient="0.1" exponent="1"/>')
POINTS = '<SplinePoint raw="0" calibrated="0"/><SplinePoint raw="100" calibrated="10"/>'
SPLINE = kind("Float", within=calibrated("Spline", POINTS))
LABELS = '<Enumeration value="0" label="OFF"/><Enumeration value="1" maxValue="3" label="ON"/>'
MODE = kind("Enumerated", after=f"<EnumerationList>{LABELS}</EnumerationList>")
DERIVED = kind("Float", within=TENTHS, name="v") + '<FloatParameterType name="t" baseType="v"/>'
SIGNED = 'sizeInBits="16" encoding="twosComplement" byteOrder="leastSignificantByteFirst"'


def written(folder, types=BYTE, entries=A + B, more=""):
    (folder / "sat.xml").write_text(XTCE.format(types=types, entries=entries, more=more))
    return folder / "sat.xml"


def packet(data, apid=100):
    return struct.pack(">HHH", apid, 0xC000, len(data) - 1) + bytes(data)


@pytest.mark.parametrize(
    ("types", "entries", "data", "expected"),
    [
        (SPLINE, A + B, [25, 7], {"a": "2.5", "b": "7"}),
        (SPLINE, A + B, [100, 7], {"a": "10.0", "b": "7"}),
        (SPLINE, A + B, [101, 7], {"a": "nan", "b": "7"}),
        (MODE, A + B, [2, 7], {"a": "ON", "b": "7"}),
        (MODE, A + B, [9, 7], {"a": "9", "b": "7"}),
        (kind("Boolean"), A, [2], {"a": "true"}),
        (DERIVED, A, [33], {"a": "3.3"}),
        (kind(encoding=SIGNED), A, [0xFE, 0xFF], {"a": "-2"}),
        (kind(encoding='sizeInBits="3"'), A, [0b10111111], {"a": "5"}),
        (array(1), A + B, [4, 5, 7], {"a.0": "4", "a.1": "5", "b": "7"}),
        (BYTE, A + b_at(8, "previousEntry"), [1, 2, 3], {"a": "1", "b": "3"}),
        (BYTE, b_at(56, "containerStart") + A, [1, 2, 3], {"a": "3", "b": "2"}),
        (BYTE, A + b_at(8, "containerStart"), [1], {"a": "1", "b": "100"}),
    ],
)
def test_a_packet_is_read_as_the_schema_means_it(tmp_path, types, entries, data, expected):
    definition = PacketDefinition(written(tmp_path, types, entries))
    header = {"id.way": "TM", "id.apid": "100", "count": "49152", "length": str(len(data) - 1)}
    assert definition.parse(packet(data)) == header | expected
    assert definition.parse(packet(data, apid=101)) is None
    assert definition.parse(packet([*data, 0])) == 8 * len(packet(data))


def test_the_named_container_may_be_one_that_inherits_its_header(tmp_path):
    assert PacketDefinition(written(tmp_path), "Power").parse(packet([1, 2]))["b"] == "2"


@pytest.mark.parametrize(
    ("types", "entries", "message"),
    [
        (kind(encoding='bitOrder="leastSignificantBitFirst"'), A, "23: .*bitOrder=.* not supp"),
        (kind(encoding='encoding="BCD"'), A, '23: .*encoding="BCD" is not supported'),
        (kind(within="<ByteOrderList/>"), A, "23: .*<ByteOrderList> is not supported"),
        (kind(within=calibrated("MathOperation", "")), A, "23: .*<MathOperationCalibrator> is"),
        (kind(after=TENTHS), A, "23: .*a calibrator outside the encoding"),
        (BYTE, b_with("<RepeatEntry/>"), "27: .*<RepeatEntry> in an entry is not supported"),
        (BYTE, b_with("<IncludeCondition/>"), "27: .*<IncludeCondition> in an entry"),
        (BYTE, b_at(8, "containerEnd"), "27: .*a location from containerEnd"),
        (BYTE, "<IndirectParameterRefEntry/>", "27: .*<IndirectParameterRefEntry> is not"),
        (BYTE * 2, A, "25: .*the type 't' is defined twice, on lines 23 and 23"),
        ("", A, "25: .*this file defines no type 't'"),
        (BYTE, "<a>", "27: malformed XML: mismatched tag"),
        # The limits.
        (BYTE, "<a>" * 50, "27: nested deeper than the limit of 50"),
        (BYTE, '<ContainerRefEntry containerRef="Power"/>', "27: .*a container that has a base"),
        ('<FloatParameterType name="t" baseType="t"/>', A, "23: .*this refers to itself"),
        (kind(within=TENTHS.replace('"1"', '"999999999"')), A, "23: .*from -30 to 30"),
        (kind(encoding='sizeInBits="5000"'), A, "23: .*from 1 to 4,096"),
        (array(70_000), A, "27: .*a space packet holds at most 65,542 bytes"),
    ],
    ids=lambda value: value[:20],
)
def test_what_cannot_be_decoded_is_refused_with_its_line(tmp_path, types, entries, message):
    with pytest.raises(RelcoreError, match=f"sat.xml:{message}"):
        PacketDefinition(written(tmp_path, types, entries))


def test_too_many_containers_or_entries_are_refused(tmp_path, monkeypatch):
    with pytest.raises(RelcoreError, match="the limit is 2,048 containers"):
        PacketDefinition(written(tmp_path, more='<SequenceContainer name="c"/>' * 2047))
    monkeypatch.setattr(_xtce_containers, "MAX_ENTRIES", 100)
    assert len(PacketDefinition(written(tmp_path, array(40), A * 2)).channels) == 45
    with pytest.raises(RelcoreError, match="more than the limit of 100 entries"):
        PacketDefinition(written(tmp_path, array(40), A * 3))


def test_a_container_that_cannot_be_decoded_spoils_no_other(tmp_path):
    other = f'<SequenceContainer name="Dump"><EntryList>{b_with("<RepeatEntry/>")}</EntryList>'
    written(
        tmp_path,
        entries=A,
        more=f'{other}<BaseContainer containerRef="Header"/></SequenceContainer>',
    )
    ccsds = "format: lines", "format: ccsds\n  xtce: sat.xml", "    state: NOMINAL\n", ""
    reason = "sat.xml:31: the container 'Dump' cannot be decoded: <RepeatEntry>"
    (warning,) = load_device(write_unit(tmp_path, *ccsds, "volts:", "a:")).warnings
    assert reason in warning
    with pytest.raises(RelcoreError, match=f"unknown channel 'b'.*{reason}"):
        load_device(write_unit(tmp_path, *ccsds, "volts:", "b:"))


@pytest.mark.parametrize("size", [1, 64, 5000])
def test_long_packets_are_found_however_they_are_cut(tmp_path, size):
    """Each holds hundreds of places at which a packet could start."""
    reader = PacketReports(
        PacketDefinition(written(tmp_path, entries=b_at(32_000, "previousEntry")))
    )
    filling = random.Random(0).randbytes(4000)
    stream = b"".join(b"\x1a\xcf\xfc\x1d" + packet([*filling, n]) for n in range(20))
    reports = [r for at in range(0, len(stream), size) for r in reader.feed(stream[at : at + size])]
    assert [report["b"] for report in reports] == list(map(str, range(20)))


@pytest.mark.parametrize("ports", [1, 2])
def test_a_packet_longer_than_its_container_is_named_as_the_cause(tmp_path, ports):
    class WithChecksum(Unit):
        def report(self):
            return packet([7, 1, 0xAB, 0xCD])

    written(tmp_path)
    ccsds = "format: lines", "format: ccsds\n  xtce: sat.xml", "timeout: 2 s", "timeout: 0.3 s"
    device = write_unit(tmp_path, *ccsds, "    state: NOMINAL\n", "", "volts:", "a:")
    with served(WithChecksum(), ports) as named:
        said = str(probe(device, **named).as_json()["checks"][0])
    assert "APID 100 has 10 bytes, but its container in the XTCE describes only 8," in said
