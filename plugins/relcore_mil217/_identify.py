"""From what a bill says of a part to the handbook's part type, and to inputs of its model."""

import functools
import re
from collections.abc import Callable
from typing import Any, NamedTuple

import relcore


class Identity(NamedTuple):
    part_type: str | None
    guessed: bool = False
    """The text does not name it: it is the usual one for the class."""
    warning: str = ""
    inputs: tuple[tuple[str, Any], ...] = ()


class _Choices:
    """Names, each with a pattern for the start of a word. The first that a text matches wins,
    and failing that one with no pattern."""

    def __init__(self, *pairs: tuple[str, str]) -> None:
        self._pairs = [(name, pattern) for name, pattern in pairs if pattern] or [("", "(?!)")]
        self._otherwise = next((name for name, pattern in pairs if not pattern), None)

    @functools.cached_property
    def _compiled(self) -> tuple[re.Pattern[str], re.Pattern[str]]:
        """Where any pattern matches, in one pass; and the first that does so at one place."""
        starts = "|".join(pattern for _, pattern in self._pairs)
        which = "|".join(f"({pattern})" for _, pattern in self._pairs)
        return re.compile(rf"(?<![a-z])(?![^a-z\d])(?={starts})"), re.compile(which)

    def first(self, text: str) -> str | None:
        starts, which = self._compiled
        matches = [which.match(text, start.start()) for start in starts.finditer(text)]
        places = [match.lastindex or 0 for match in matches if match]
        return self._pairs[min(places) - 1][0] if places else self._otherwise


_LEADED = r"axial|radial|tht|through.?hole|disc|dipped"
_CHIP = r"(?<!\d)(?:0201|0402|0603|0805|1206|1210|1812|2010|2512)(?!\d)|smd|smt|chip"
_TANTALUM = r"tant|ta[jp][a-e]\d|t[45]\d\d[a-x]\d|cp_eia|capmp"
# For each class, the first that its text matches; and the usual one.
_TYPES = {
    "resistor": _Choices(
        ("diode_suppressor", r"varistor|mov\b"),
        ("resistor_RTH", r"thermistor|[np]tc"),
        ("resistor_RJR", r"pot(?:entiometer|\b|_)|trim|variable"),
        ("resistor_RZ", r"array|network|r_pack|exb-|yc1\d\d"),
        ("resistor_RER", r"chassis"),
        ("resistor_RWR", r"wire.?wound"),
        ("resistor_RCR", r"composition"),
        ("resistor_RLR", _LEADED),
        ("resistor_RM", rf"r?{_CHIP}|thick.?film|thin.?film|resc\d"),
        ("resistor_RLR", r"(?:metal|carbon).?film"),
    ),
    "capacitor": _Choices(
        ("", r"super.?cap|edlc|ultra.?cap|double.?layer"),
        ("capacitor_CLR", r"wet(?![a-z])"),
        ("capacitor_CSR", rf"(?:{_TANTALUM})[\s\S]*(?:{_LEADED}|hermetic)"),
        ("capacitor_CWR", _TANTALUM),
        (
            "capacitor_CU",
            r"electrolytic|elec\b|elec_|alum|elko|cp_radial|capae|ee[eu]-|polari[sz]ed|cpol",
        ),
        ("capacitor_CZ", r"feed.?thr"),
        ("capacitor_CM", r"mica"),
        ("capacitor_CY", r"glass"),
        ("capacitor_CFR", r"film|mylar|polyester|polypropylene|mk[pst]\b"),
        ("capacitor_CK", _LEADED),
        ("capacitor_CDR", rf"cer(?:amic|\b)|mlcc|x[5-8][rs]|c0g|np0|c?{_CHIP}|capc\d|g[rc]m\d"),
    ),
    "diode": _Choices(
        ("thyristor", r"thyristor|triac|scr\b"),
        (
            "diode_suppressor",
            r"tvs|p?esd|suppress|transient|varistor|sm[abc]j|smf\d|p6ke|usblc|srv05|nup\d|sp05\d\d|tpd\de|prtr",
        ),
        ("diode_zener", r"zener|bz[xtv]\d|mm[sb]z|1n47\d\d|1n52\d\d"),
        ("diode_rectifier_schottky", r"schottky|1n58\d\d|b58\d\d|bat\d\d|s[sk]\d\d|mbr|pmeg"),
        ("diode_fast_recovery", r"(?:fast|ultra).?(?:recovery|fast)|(?:es|us|rs)[12][a-m]\b"),
        ("diode_switching", r"switching|small.?signal|(?:1n|ll)(?:4148|914|4448)|ba[vw]\d\d|bas16"),
        ("diode_general", r"general|gen purp|1n400\d"),
        ("diode_rectifier_schottky", r"rectifier|bridge"),
    ),
    "transistor": _Choices(
        ("thyristor", r"thyristor|triac|scr\b"),
        ("photodetector", r"photo"),
        ("bjt_power", r"power.*(?:npn|pnp|bipolar|bjt)|(?:npn|pnp).*(?:power|to-?220)"),
        ("bjt_small", r"npn|pnp"),
        (
            "fet",
            r"(?:mos|hex|[jnp])?fet|[np]mos|[np][ -]?ch|field.effect|2n700\d|2s[jk]\d|bs[sh]\d|"
            r"bs170|ir[fl]|ao[dn]?\d|si[rsa]?\d{3}|dm[gnpc]\d|fd[ncsmd]|csd\d|bsc\d|pmv\d|ntr\d|zxm",
        ),
        (
            "bjt_power",
            r"tip\d\d|2n3055|mj[de]\d",
        ),
        (
            "bjt_small",
            r"bjt|bipolar|2n\d{4}|2s[abcd]\d|bc[pxw]?\d\d|mm[bd]t|s{1,2}[89]\d{3}\b|dt[ac]1",
        ),
    ),
    "inductor": _Choices(("coil_variable", r"variable|adjustable|tunable"), ("coil_fixed", "")),
    "transformer": _Choices(
        ("transformer_rf", r"balun|rf\b|[mg]hz"),
        ("transformer_flyback", r"flyback"),
        ("transformer_audio", r"audio"),
        ("transformer_power", r"power|mains"),
    ),
    "led": _Choices(("led", "")),
    "crystal": _Choices(("crystal", "")),
    "fuse": _Choices(("breaker", r"breaker"), ("fuse", "")),
    "filter": _Choices(
        ("filter_lc_crystal", r"crystal|saw\b"),
        ("filter_ceramic_ferrite", r"ceramic|ferrite|emi\b|ltcc"),
        ("filter_lc", r"lc\b"),
    ),
    "connector": _Choices(
        ("connector_rf_coaxial", r"coax|sm[abp](?![a-z])|m?mcx|u[._]?fl|bnc|ipex"),
        ("socket_ic", r"(?:ic|dip|plcc).?socket"),
        ("connector_card_edge", r"card.?edge|edge.?conn"),
        ("connector_circular", r"circular|38999"),
        ("connector_rack_panel", r"rack"),
        ("connector_rectangular", r"rectangular|header|hdr|pin.?socket|d.?sub|micro.?d\b"),
    ),
    "relay": _Choices(
        ("relay_solid_state", r"solid.?state|ssr|photo.?mos"),
        ("relay_signal_dry_reed", r"reed"),
        ("relay_latching_balanced_armature", r"latching"),
        ("relay_contactor_solenoid", r"contactor"),
        ("relay_general_balanced_armature", r"general|gen purp"),
    ),
    "switch": _Choices(
        ("breaker", r"breaker"),
        ("switch_dip", r"dip"),
        ("switch_reed", r"reed"),
        ("switch_rocker", r"rocker"),
        ("switch_rotary", r"rotary|encoder"),
        ("switch_limit", r"limit"),
        ("switch_sensitive", r"micro.?switch|snap.?action"),
        ("switch_thermal", r"therm"),
        ("switch_toggle", r"toggle|slide"),
        ("switch_pushbutton", r"push|button|tact"),
    ),
    "sensor": _Choices(
        ("resistor_RTH", r"thermistor|[np]tc|rtd|pt100"), ("photodetector", r"photo|ldr")
    ),
}
_USUAL = {
    "resistor": "resistor_RM",
    "capacitor": "capacitor_CDR",
    "diode": "diode_general",
    "transistor": "fet",
    "transformer": "transformer_power",
    "filter": "filter_lc",
    "connector": "connector_rectangular",
    "relay": "relay_general_balanced_armature",
    "switch": "switch_pushbutton",
}

_LARGEST_LOGIC, _LARGEST_LINEAR = "ic_digital_mos_60000", "ic_linear_10000"
_MEMORY_BANDS = (16384, 65536, 262144, 1048576)
_STAND_IN = "rated as {}, the handbook's nearest row; give it the maker's FIT"
_ICS = _Choices(
    ("coupler", r"opto|photo.?coupler|pc8[14]7|tlp\d|6n13\d|4n[23]\d|ltv-?\d"),
    ("linear", r"supervis|watch.?dog|(?:processor|memory|ddr\d?) (?:reset|termin|power)|pmic"),
    ("fpga", r"fpga|zynq|xc[2-7][a-z]|xc[kz]u|ice40|lfe\d|lcmxo|ep\d+c|10m\d\d|a3p\d|m2[sg]l?\d"),
    ("large", r"64[ -]?bit|cortex.?a\d|am335|i\.?mx\d|mimx[68]|rk3\d{3}|allwinner|bcm2\d{3}|soc\b"),
    ("cpu8", r"at(?:mega|tiny|xmega)|pic1[0268]|stm8|8051|ch55\d"),
    ("cpu16", r"msp430|pic24|dspic"),
    (
        "cpu32",
        r"stm32|gd32|ch32|at?sam|sam[dlecv]\d|rp2\d{3}|nrf5\d|lpc\d{3}|esp(?:32|8266)|pic32|mk[l\d]\d|mimxrt|cortex|efm32|tms570",
    ),
    ("cpu", r"mcu|micro.?controller|(?:micro)?processor|cpu|dsp"),
    ("dram", r"s?dram|(?:lp)?ddr\d?|mt4[1678][a-z]|as4c|is4[23]s"),
    ("sram", r"p?sram|cy62|is6[12]|23[lk]c?\d"),
    (
        "flash",
        r"flash|nand(?!.?gate)(?=.*(?:bit|gb|memory))|emmc|mram|w25[qn]|mt2[59]|mx25|s25f|at25[sd]f|is25|gd25|mr\d\d?[ah]",
    ),
    ("prom", r"e?eprom|prom|fe?ram|memory|(?:at|m)?24[acl]{1,2}\d|93[cl]{1,2}\d|fm2[45]|mb85"),
    (
        "mems",
        r"mems|imu|accelerom|gyro|magnetom|inertial|barom|pressure|humidity|bm[ipex]\d{3}|mpu-?\d{4}|lsm\d|lis\d|icm-?\d|adxl|ms56",
    ),
    ("pld", r"cpld|gal\d\d|pal\d\d"),
    (
        "amplifier",
        r"op.?amp|operational|comparator|reference|lm(?:v?3(?:58|24|21|93|39)|4040)|tl0[678]\d|tl431|opa\d|mcp60\d|ne55|ref\d\d",
    ),
    (
        "logic",
        r"(?:sn|cd|mc)?[57]4[a-z]{1,5}\d|cd4\d{3}|nc7[sw]|gate(?!.?driv)|flip.?flop|inverter|shift.?reg|logic",
    ),
    (
        "ldo",
        r"ldo|linear.?reg|low.?drop|[a-z]{2,3}1117|xc62\d\d|ap21\d\d|mic5\d{3}|l[m]?7[89][lm]?\d\d|lm317|amplifier",
    ),
    (
        "linear",
        r"regulator|buck|boost|dc.?dc|charger|driver|switch|transceiver|monitor|buffer|fuse|timer",
    ),
    ("linear", r"tps\d{4}|bq2\d{3}|mcp738|tp40\d\d|uln2|drv\d|max232|tja1"),
    ("mixed", r"adc|dac|converter|sensor|codec|pll|synthesi|mixer|radio"),
    ("digital", r"controller|phy\b|uart|bridge|hub|expander|rtc|ft2\d\d|ch34\d|cp210"),
)
_IC_TYPES = {
    "coupler": "optocoupler",
    "cpu8": "ic_cpu_mos_8",
    "cpu16": "ic_cpu_mos_16",
    "cpu32": "ic_cpu_mos_32",
    "pld": "ic_pla_mos_20000",
    "amplifier": "ic_linear_100",
    "logic": "ic_digital_mos_100",
    "ldo": "ic_linear_300",
    "linear": "ic_linear_1000",
    "mixed": _LARGEST_LINEAR,
    "digital": _LARGEST_LOGIC,
}
_WORD_BITS = re.compile(r"(?<!\d)(8|16|32)[ -]?bit")
_CAPACITY = re.compile(r"(?<![a-z\d.])(\d+) ?([kmg])(?:i?(bytes?)|i?b(?:its?)?)?(?![a-z\d])")
_WORDS_BY_BITS = re.compile(
    r"(?<![a-z\d.])(\d+) ?([kmg])? ?[x\u00d7*] ?(4|8|9|16|18|32|36)(?![\d.])"
)


def identify(part: "relcore.ListedPart") -> Identity:
    return _identify(part.part_class, part.text)


@functools.lru_cache(maxsize=4096)
def _identify(part_class: str, text: str) -> Identity:
    if part_class == "ic":
        return _microcircuit(text)
    if part_class in _TYPES and (part_type := _TYPES[part_class].first(text)) is not None:
        return Identity(part_type or None, warning=_misfit(part_type, text))
    return Identity(_USUAL.get(part_class), guessed=True)


def _misfit(part_type: str, text: str) -> str:
    if part_type == "crystal" and re.search(r"[tov]cxo|(?<!crystal )oscillator|mems", text):
        return "an oscillator is rated as its crystal alone, without its circuit"
    if part_type == "led" and re.search(r"ws281|sk68|apa10|neopixel", text):
        return "an addressable LED is rated as an LED alone, without its circuit"
    return ""


def _microcircuit(text: str) -> Identity:
    """A bill never gives gates or transistors, so those bands are always guesses."""
    kind = _ICS.first(text) or ""
    if kind == "fpga":
        beyond = "an FPGA is outside the handbook's range, which stops at 60,000 gates"
        return Identity(_LARGEST_LOGIC, True, f"{beyond}; {_STAND_IN.format(_LARGEST_LOGIC)}")
    if kind == "large":
        beyond = "such a processor is outside the handbook's range"
        return Identity("ic_cpu_mos_32", True, f"{beyond}; {_STAND_IN.format('ic_cpu_mos_32')}")
    if kind == "mems":
        beyond = "the handbook has no model for MEMS"
        return Identity(_LARGEST_LINEAR, True, f"{beyond}; {_STAND_IN.format(_LARGEST_LINEAR)}")
    if kind == "cpu":
        bits = _WORD_BITS.search(text)
        return Identity(f"ic_cpu_mos_{bits[1] if bits else 32}", not bits)
    if kind in ("dram", "sram", "flash", "prom"):
        return _memory("prom" if kind == "flash" else kind, text)
    return Identity(_IC_TYPES.get(kind, _LARGEST_LINEAR), not kind.startswith(("cpu", "coupler")))


def _memory(kind: str, text: str) -> Identity:
    sizes = [
        int(number) * 1024 ** ("kmg".index(prefix) + 1) * (8 if in_bytes else 1)
        for number, prefix, in_bytes in _CAPACITY.findall(text)
    ]
    sizes += [
        int(words) * 1024 ** ("kmg".index(prefix) + 1 if prefix else 0) * int(width)
        for words, prefix, width in _WORDS_BY_BITS.findall(text)
        if prefix or int(words) >= 128  # less is a package's size
    ]
    bits = max(sizes, default=0)
    if band := next((band for band in _MEMORY_BANDS if 0 < bits <= band), None):
        return Identity(f"ic_{kind}_mos_{band}", inputs=(("size", bits),))
    largest = f"ic_{kind}_mos_{_MEMORY_BANDS[-1]}"
    beyond = "a memory of this size is" if bits else "a memory of unstated size may be"
    warning = f"{beyond} outside the handbook's range, which stops at 1 Mbit"
    return Identity(largest, True, f"{warning}; {_STAND_IN.format(largest)}")


_FARADS = re.compile(
    r"(?<![a-z\d.,])((?:0|[1-9]\d{0,2}),\d+|\d*\.?\d+) ?(?:([pnuµμ])(\d*)f?|(m)f)(?![a-z\d])"
)
_THOUSANDS = re.compile(r"[1-9]\d*,\d{3}")
_MICROFARADS = {"p": 1e-6, "n": 1e-3, "m": 1e3}
_HERTZ = re.compile(r"(?<![\d.,])(\d+(?:[.,]\d+)?) ?([km])hz")
_PACKAGE = r"[a-z]{0,2}(?:soic|ssop|msop|qf[pn]|bga|csp|lga|son|dfn|sop)|so|p?dip|t?sot-?23|sc-?70"
_ALONE = r"(?<![a-z\d./-])"
_NO_UNIT = r"(?!(?:-?bits?|[kmg]?hz|[kmg]b(?:it)?s?|[muµ][avw]|v)(?![a-z]))"
# The surest first. A number that only stands near a package may be a part number or a rating.
_PINS = [
    re.compile(pattern)
    for pattern in (
        rf"(?<![a-z])(?:{_PACKAGE})(?:\d+p[\dx]+|\d{{4}}[a-z]?(?=-\d))?[-_]?(?<!23)(?<!70)"
        rf"(\d{{1,4}})(?![\dp.x]){_NO_UNIT}",
        rf"{_ALONE}(\d{{1,4}})-?(?:{_PACKAGE})(?![a-z])",
        rf"{_ALONE}(\d{{1,4}})[- ]?pins?(?![a-z])",
        rf"(?<![a-z])(?:{_PACKAGE}) (\d{{1,3}})(?:ld?)?(?=$|\n|[,;)](?!\d))",
    )
]
_GRID_ARRAY = re.compile("bga|lga|pin")
_MOST_LEADS = 304
"""Of any package but a grid array: the 1006 of DFN1006 is its size."""
_PLASTIC = re.compile(rf"(?<![a-z])(?:{_PACKAGE})(?![a-z])")
_CHIP_SIZE = re.compile(r"(?<![\d.])(0201|0402|0603|0805|1206|1210|2010|2512)(?![\d.]|metric)")
_CHIP_WATTS = {
    **{"0201": 0.05, "0402": 0.063, "0603": 0.1, "0805": 0.125},
    **{"1206": 0.25, "1210": 0.5, "2010": 0.75, "2512": 1.0},
}
_WATTS = re.compile(r"(?<![a-z\d.])(?<!\d,)([13]/[248]|(?<!-)\d,\d\d?|\d*\.?\d+) ?(m?)w(?![a-z])")
_FORM = re.compile(r"(?<![a-z\d])(?:[sd34]pst|[sd346]pdt)")

Inputs = dict[str, Any]


def _capacitor(text: str) -> Inputs:
    """A value that ends in F goes before one such as `2P`, which may be pins."""
    if not (match := max(_FARADS.finditer(text), key=lambda m: m[0][-1] == "f", default=None)):
        return {}
    digits = match[1].replace(",", "" if _THOUSANDS.fullmatch(match[1]) else ".")
    number = float(digits + (f".{match[3]}" if match[3] and digits.isdecimal() else ""))
    return {"uf": number * _MICROFARADS.get(match[2] or match[4], 1.0)} if number else {}


def _crystal(text: str) -> Inputs:
    match = _HERTZ.search(text)
    mhz = float(match[1].replace(",", ".")) / (1e3 if match[2] == "k" else 1) if match else 0
    return {"mhz": mhz} if mhz else {}


def _package(text: str) -> Inputs:
    found: Inputs = {"package": "nonhermetic"} if _PLASTIC.search(text) else {}
    for match in (match for pattern in _PINS for match in pattern.finditer(text)):
        if (pins := int(match[1])) > 2 and (pins <= _MOST_LEADS or _GRID_ARRAY.search(match[0])):
            return found | {"pins": pins}
    return found


def _transistor(text: str) -> Inputs:
    """Of several ratings the least, which is the one in free air."""
    watts = []
    for number, milli in _WATTS.findall(text):
        above, _, below = number.replace(",", ".").partition("/")
        watts.append(float(above) / int(below or 1) / (1e3 if milli else 1))
    return {"rated_w": min(watts)} if watts else {}


def _field_effect(text: str) -> Inputs:
    return _transistor(text) | ({"type": "jfet"} if "jfet" in text else {})


def _relay(text: str) -> Inputs:
    return {"form": match[0].upper()} if (match := _FORM.search(text)) else {}


_READERS: dict[str, Callable[[str], Inputs]] = {
    "capacitor": _capacitor,
    "crystal": _crystal,
    "ic": _package,
    "bjt": _transistor,
    "fet": _field_effect,
    "relay": _relay,
}


def described_inputs(model: str, text: str) -> Inputs:
    return _READERS[model](text) if model in _READERS else {}


def chip_rating(text: str) -> float | None:
    """The usual power rating of a chip resistor of the size that the text names."""
    return _CHIP_WATTS[match[1]] if (match := _CHIP_SIZE.search(text)) else None
