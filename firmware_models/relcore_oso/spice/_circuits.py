"""The circuits, each on a bench that measures it. Every value here is a reconstruction."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from relcore_emulator import Form


class SpicePart(NamedTuple):
    """Something that can fail. A transistor's nodes are collector, base and emitter."""

    name: str
    letter: str
    """As SPICE has it: q, d, r or c."""
    nodes: tuple[str, ...]
    value: str


class SpiceCircuit(NamedTuple):
    title: str
    parts: Sequence[SpicePart]
    bench: str
    """Supplies, loads and probes."""
    measurements: str
    """Commands for ngspice."""


def _places(form: Form, top: str, bottom: str, middle: str) -> list[tuple[int, str, str]]:
    """The number and the two ends of each member. 1 and 2 are one leg, 3 and 4 the other."""
    if form is Form.SINGLE:
        return [(1, top, bottom)]
    left, right = f"{middle}1", f"{middle}{1 if form is Form.TIED else 2}"
    return [(1, top, left), (2, left, bottom), (3, top, right), (4, right, bottom)]


def _switch(
    form: Form, name: str, model: str, output: str, rail: str, drive: str
) -> list[SpicePart]:
    """A transistor or a quad, with a resistor in each base so that no base can short another."""
    parts, node = [], name.replace(".", "_")
    for n, collector, emitter in _places(form, output, rail, f"{node}mid"):
        parts.append(SpicePart(f"{name}q{n}", "q", (collector, f"{node}base{n}", emitter), model))
        parts.append(SpicePart(f"{name}r{n}", "r", (drive, f"{node}base{n}"), "270k"))
    return parts


def quad(form: Form) -> SpiceCircuit:
    middles = sorted({ends[2] for ends in _places(form, "out", "0", "mid")} - {"0"})
    probes = "".join(f"rprobe_{node} {node} half 10meg\n" for node in middles)
    readings = "".join(f"let {node}_off = v({node})\nprint {node}_off\n" for node in middles)
    return SpiceCircuit(
        "A switch with a load of 250 uA on 3 V",
        _switch(form, "", "npn", "out", "0", "drive"),
        f"vsupply supply 0 3\nrload supply out 12k\nvdrive drive 0 3\nvhalf half 0 1.5\n{probes}",
        "op\nlet out_on = v(out)\nprint out_on\n"
        f"alter vdrive 0\nop\nlet out_off = v(out)\nprint out_off\n{readings}",
    )


def flipflop(form: Form) -> SpiceCircuit:
    parts = []
    for side, other in (("true", "false"), ("false", "true")):
        parts += _switch(form, f"{side}_up.", "pnp", side, "supply", other)
        parts += _switch(form, f"{side}_down.", "npn", side, "0", other)
    bench = """\
vsupply supply 0 3
rload true false 12k
cstray_true true 0 10p
cstray_false false 0 10p
* Collector triggering: set at 10 us and reset at 110 us, for 10 us each.
vset set 0 pwl(0 0 10u 0 11u 3 20u 3 21u 0)
vreset reset 0 pwl(0 0 110u 0 111u 3 120u 3 121u 0)
sset_true true supply set 0 trigger
sset_false false 0 set 0 trigger
sreset_true true 0 reset 0 trigger
sreset_false false supply reset 0 trigger
.model trigger sw(vt=1.5 vh=0.1 ron=20 roff=1g)
"""
    measurements = "tran 2u 200u uic\n" + "".join(
        f"meas tran {side}_after_{pulse} find v({side}) at={time}\n"
        for pulse, time in (("set", "100u"), ("reset", "199u"))
        for side in ("true", "false")
    )
    measurements += "meas tran supply_amperes find i(vsupply) at=100u\n"
    return SpiceCircuit(
        "The complementary flip-flop, with 250 uA across it", parts, bench, measurements
    )


def buffer(form: Form) -> SpiceCircuit:
    """Two whole amplifiers on one input and one output. A `p` stands for the paper's prime.

    The followers are PNP, so that a half whose amplifier has opened lets go of the output.
    """
    parts = []
    for side, prime in enumerate([""] if form is Form.SINGLE else ["", "p"]):
        total, collector = f"sum{prime}", f"collector{prime}"
        tied = "" if form is Form.TIED else prime
        parts += [
            SpicePart(f"r1{prime}", "r", ("in", total), "200k"),
            SpicePart(f"r2{prime}", "r", ("out", total), "204.9k"),
            SpicePart(f"r3{prime}", "r", ("plus", collector), "523k"),
            SpicePart(f"r4{prime}", "r", ("plus", "out"), "65.8k"),
            SpicePart(f"r5a{prime}", "r", (total, "minus"), "1210k"),
            SpicePart(f"r5b{prime}", "r", (total, "minus"), "1210k"),
            SpicePart(f"r6{prime}", "r", (total, f"base3{prime}"), "192k"),
            SpicePart(f"r7{prime}", "r", (collector, f"base5{prime}"), "213k"),
            SpicePart(f"cr1{prime}", "d", (total, f"base1{prime}"), "diode"),
            SpicePart(f"cr2{prime}", "d", (f"base7{prime}", collector), "diode"),
            SpicePart(f"q{1 + side}", "q", (collector, f"base1{prime}", f"low{tied}"), "npn"),
            SpicePart(f"q{3 + side}", "q", (f"low{tied}", f"base3{prime}", "0"), "npn"),
            SpicePart(f"q{5 + side}", "q", (f"high{tied}", f"base5{prime}", "out"), "pnp"),
            SpicePart(f"q{7 + side}", "q", ("0", f"base7{prime}", f"high{tied}"), "pnp"),
        ]
    measurements = """\
dc vin 0 5 5
let gain = (v(out)[0] - v(out)[1]) / 5
let input_ohms = 5 / (i(vin)[0] - i(vin)[1])
print gain input_ohms
dc iload 0 10u 10u
let output_ohms = (v(out)[0] - v(out)[1]) / 10u
print output_ohms
"""
    bench = "vplus plus 0 18\nvminus minus 0 -18\nvin in 0 2.5\niload out 0 0\n"
    return SpiceCircuit("The inverting buffer amplifier, over 0 to 5 V", parts, bench, measurements)


def diodes(form: Form) -> SpiceCircuit:
    parts = [
        SpicePart(f"d{n}", "d", tuple(ends), "diode")
        for n, *ends in _places(form, "in", "out", "mid")
    ]
    measurements = (
        "dc vin -3 3 6\nlet out_forward = v(out)[1]\nlet out_reverse = v(out)[0]\n"
        "print out_forward out_reverse\n"
    )
    return SpiceCircuit("A rectifier on 3 V", parts, "vin in 0 3\nrload out 0 12k\n", measurements)


def capacitors(form: Form) -> SpiceCircuit:
    parts = [SpicePart(f"c{n}", "c", (a, b), "10n") for n, a, b in _places(form, "in", "0", "mid")]
    measurements = (
        "op\nlet leakage_amperes = -i(vin)\nprint leakage_amperes\n"
        "ac lin 1 1k 1k\nlet farads = -imag(i(vin)) / (2 * pi * 1k)\nprint farads\n"
    )
    return SpiceCircuit("A capacitor of 10 nF on 3 V", parts, "vin in 0 dc 3 ac 1\n", measurements)


def resistors(form: Form) -> SpiceCircuit:
    """The paper takes it that a resistor cannot short, and only parallels it."""
    count = 1 if form is Form.SINGLE else 2
    parts = [SpicePart(f"r{n + 1}", "r", ("in", "0"), f"{12 * count}k") for n in range(count)]
    measurements = "op\nlet ohms = -3 / i(vin)\nprint ohms\n"
    return SpiceCircuit("A resistor of 12 kOhm", parts, "vin in 0 3\n", measurements)


CIRCUITS: dict[str, Callable[[Form], SpiceCircuit]] = {
    circuit.__name__: circuit for circuit in (quad, flipflop, buffer, diodes, capacitors, resistors)
}
