"""What gives a part's class away: a designator's letters, words, values and part numbers."""

import re

from relcore.formats._part_classes import MECHANICAL, UNKNOWN

# For each designator's letters: their usual class, how firmly, and others that they often stand on.
_LETTERS = {
    "R RN RA RP RS RSH RES POT RNET": ("resistor", 3.5, ""),
    "RV VR TR": ("resistor", 1.5, "ic transistor transformer"),
    "C CAP EC": ("capacitor", 3.5, ""),
    "FB FR FER BEAD": ("inductor", 4.0, ""),
    "L": ("inductor", 3.0, "led"),
    "XFMR": ("transformer", 3.5, ""),
    "D CR": ("diode", 2.0, "led"),
    "ZD DZ TVS ESD VD": ("diode", 3.0, ""),
    "LED LD": ("led", 3.5, ""),
    "DS": ("led", 1.5, "module"),
    "Q": ("transistor", 2.5, "crystal"),
    "FET VT": ("transistor", 3.0, ""),
    "U": ("ic", 2.0, "module relay connector crystal"),
    "IC REG VREG": ("ic", 2.5, "module relay connector crystal"),
    "Y XTAL XT OSC XO": ("crystal", 3.0, ""),
    "J P": ("connector", 3.0, f"resistor {MECHANICAL}"),
    "JP SJ": ("connector", 2.0, f"resistor {MECHANICAL}"),
    "CN CON CONN HDR SV USB": ("connector", 3.5, ""),
    "K": ("relay", 2.0, ""),
    "RLY RY REL RELAY": ("relay", 3.5, ""),
    "SW BTN": ("switch", 3.5, ""),
    "S": ("switch", 2.0, "sensor connector"),
    "F FU PTC": ("fuse", 2.5, "inductor filter"),
    "FL FLT": ("filter", 3.0, ""),
    "BT BAT BATT": ("battery", 3.5, ""),
    "RT TH NTC": ("sensor", 3.5, "fuse"),
    "MOD": ("module", 3.0, ""),
    "H": (MECHANICAL, 1.5, "connector led sensor"),
    "TP MH FID FD HOLE MTG LOGO NT PCB HS #PWR #FLG": (MECHANICAL, 4.5, ""),
}
LETTERS = {
    letters: (kind, weight, frozenset(others.split()))
    for names, (kind, weight, others) in _LETTERS.items()
    for letters in names.split()
}
AMBIGUOUS_LETTERS = {
    "X": frozenset(("crystal", "connector")),
    "T": frozenset(("transistor", "transformer")),
    "B": frozenset(("battery",)),
}

# A word stands for a phrase too: `testpoint` is also `test point`, `Test_Point` and `TestPoint`.
_WORDS = {
    "resistor": """res resistor potentiometer pot trimpot varistor rheostat widerstand resistencia
        resistance pullup pulldown currentlimit shuntresistor resistorarray resistornetwork rpack
        resistorjumper""",
    "capacitor": """cap capacitor mlcc supercap supercapacitor kondensator condensateur condensador
        elko decoupling tantalum cpol""",
    "inductor": """inductor ind ferrite bead ferritebead choke commonmodechoke induktivitat drossel
        spule coil""",
    "transformer": "transformer xfmr xfrmr balun trafo",
    "diode": """diode zener schottky rectifier tvs varactor varicap bridgerectifier esdprotection
        esdsuppressor transientvoltagesuppressor diodo""",
    "led": "led chipled lightemittingdiode neopixel leuchtdiode rgbled",
    "transistor": """transistor trans xstr mosfet fet jfet bjt npn pnp nmos pmos nfet pfet igbt
        triac thyristor scr hexfet nmosfet pmosfet""",
    "ic": """ic spannungsregler vreg vref driver controller charger regulator monitor supervisor
        supervisory transceiver amplifier amp opamp mcu microcontroller processor microprocessor
        fpga cpld soc memory flash eeprom sram fram mram dram sdram ldo adc dac comparator buffer
        multiplexer mux timer watchdog analogswitch loadswitch powerswitch rfswitch busswitch
        distributionswitch integratedcircuit rtc realtimeclock converter voltagereference
        shiftregister flipflop nandgate norgate andgate orgate xorgate inverter optocoupler
        optoisolator photocoupler isolator expander translator levelshifter codec pmic phy
        electronicfuse efuse pll synthesizer mixer accelerometer gyroscope magnetometer imu
        darlingtonarray transistorarray fuelgauge gasgauge idealdiodecontroller""",
    "crystal": "crystal xtal oscillator osc resonator tcxo ocxo vcxo vctcxo quartz quarz",
    "connector": """conn sockel hdmi sdcard microsd connector header hdr pinhd pinheader pinsocket
        pinstrip socket receptacle rcpt jack plug screwterminal terminal terminalblock termblock
        dsub ufl jst stiftleiste buchse buchsenleiste stecker conector connecteur cardholder
        cardslot klemme""",
    "relay": "relay relais ssr",
    "switch": "switch sw button pushbutton tactile tact taster schalter dipswitch rotaryencoder",
    "fuse": "fuse polyfuse polyswitch resettablefuse fuseholder sicherung fusible",
    "filter": "filter lpf hpf bpf diplexer duplexer",
    "battery": """battery batteries batterie coincell batterycell batteryholder cellholder
        batterypack""",
    "sensor": "thermistor ntc sensor photodiode phototransistor photoresistor ldr thermocouple rtd",
    "module": "module moudle modul breakout devkit display oled lcd",
    MECHANICAL: """passmarke bag foam rfishield emishield shieldclip topcover ledholder testpoint
        testpad mountinghole mounthole mountingpad mountpad hole fiducial solderjumper solderbridge
        nettie logo standoff spacer screw bolt nut washer heatsink barepcb bareboard
        printedcircuitboard enclosure knob label sticker shieldcan rfshield bumper lightpipe
        mousebite""",
    UNKNOWN: """heater buzzer speaker loudspeaker microphone motor fan antenna lamp solenoid
        solarcell solarpanel cable attenuator coupler""",
    "": "throughhole thruhole viahole platedhole lowesr capsense",
}
WORDS = {
    word + plural: kind
    for kind, words in _WORDS.items()
    for word in words.split()
    for plural in ("", "s", "es")
    if len(word) > 3 or not plural or (word in ("led", "cap", "fet", "nut") and plural == "s")
}
LEADERS = frozenset(("ic", "res", "cap", "conn", "trans", "diode", "ind", "xtal", "fuse"))
"""Distributors' descriptions begin with one of these, and whatever follows only qualifies it."""
PURPOSES = frozenset(("for", "that", "with", "w", "which", "fur"))
"""What follows one of these is some other part: `Crystal for the microcontroller`."""
BREAKS = frozenset(("to", "on", "from", "in", "of", *PURPOSES))
"""These end a phrase."""
CHIP_FUNCTIONS = frozenset(("sensor", "sensors", "switch", "switches", "sw", "display", "lcd"))
"""Under an IC's designator these say what the IC does."""

_CHIP = r"[_-]?(?:0201|0402|0603|0805|1206|1210|1812|2010|2512)"
_NUMBER = r"\d+(?:[.,]\d+)? ?"
_SHAPES = {
    "inductor": rf"{_NUMBER}[numµμ]h\b|{_NUMBER}(?:r|ohms?|ω)? ?[@/] ?100 ?mhz",
    "capacitor": rf"{_NUMBER}[pnuµμm]?f(?![a-z])|{_NUMBER}[pnuµμ]\d?(?![a-z\d-])",
    "crystal": rf"{_NUMBER}[km]hz(?:\W*$|\W.*(?:pf|ppm))",
    "resistor": rf"{_NUMBER}(?:[km]? ?(?:ohms?|ω)|[rk]\d*(?![a-z\d])|m\d*$|meg\b)",
    "led": r"(?:red|green|blue|yellow|amber|orange|white|rgb)$",
    "battery": r"(?:18650|21700|26650|14500|cr20\d\d|cr12\d\d)\b|.*\d ?mah\b",
}
_PACKAGES = {
    "resistor": rf"r{_CHIP}|r-(?:eu|us)|resc\d|r_axial|r(?:_small|_us)?$",
    "capacitor": rf"c{_CHIP}|c-(?:eu|us)|cap(?:c|mp|ae|pr)\d|"
    r"cp?_(?:radial|elec|disc|eia|pol)|cp?(?:_small)?$",
    "inductor": rf"l{_CHIP}|ind[cmp]\d|l(?:_small)?$",
    "diode": r"d_|sod-?\d{2,3}|do-?(?:35|41|2\d\d)|dio[mc]\d|(?:mini)?melf",
    "led": r"ledc\d",
    MECHANICAL: r"sj(?:[_\d]|$)|pcb$",
}
# How the part numbers of common families begin, separated by spaces.
_PART_NUMBERS = {
    "resistor": r"""rc\d{4}[fjdb] rt\d{4}[bdf]r crcw\d cr\d{4}- crg[a-z]{1,2}\d{4} er[ja]- rmcf\d
        rk73 ws[lk]\d{4} \d{4}w[a-z\d]{2}\d{3} exb- yc1\d\d""",
    "capacitor": r"""g[rcj]m\d{3} cl\d\d[abc]\d c\d{4}[cx]\d cc\d{4}[jkmcbz] cga\d vj\d{4}[a-z]
        ech-?u mk[sp]\d ta[jp][a-e]\d t4\d\d[a-x]\d ee[eu]- [eltu]mk\d{3}""",
    "inductor": r"""blm\d\d lq[ghmwp]\d sr[nrp]\d{4} x[af]l\d{4} ihlp mpz\d{4} mmz\d{4} cdrh\d
        swpa\d""",
    "diode": r"""1n\d{3,4} ll4148 ba[tvsw]-?\d\d bz[xtv]\d\d s[sk]\d\d[a-z]{0,2}\b sm[abc]j\d smf\d
        p6ke p?esd\d usblc6 nup\d{4} mbr[a-z]?\d pmeg\d mm[sb]z\d b58\d\d b\d{3}[ab]\b
        (?:es|us|rs)[12][a-m]\b tpd\de prtr5 srv05 sp05\d\d cdsot dfls\d mb\d+[sf]\b""",
    "led": r"""ws281\d hsm[a-z]- l[sobtgy]\s[qrm]\d{2}[\dg] sk68\d\d apa10\d ltst- kp-\d{4} apt\d{4}
        sml-""",
    "transistor": r"""2n\d{4} 2s[abcdjk]\d{3} bc\d{3} bc[pxw]\d\d bs[sh]\d{2,3} bs170 bs250
        mm[bd]t[a\d] ir[fl][a-z]{0,2}\d ao[dn]?\d{3,4} si[23479]\d{3}(?:[a-e]?d[a-z]|\b)
        si[rsa]\d{3} dm[gnpc]\d{3,4} fd[ncsmd][a-z]?\d{3} csd\d{5} s{1,2}[89]\d{2}[0-8]\b tip\d\d
        pmv\d ntr\d bsc\d{3} zxm dt[ac]1\d\d""",
    "crystal": r"""abm\d sg-?\d{3} abs0\d ecs-\d nx\d{4}[sg] fa-\d{3} tsx-3225 hc-?49 fc-135
        sit\d{4} as[edv]-\d""",
    "connector": r"""[bs]m?\d{1,2}b-[a-z]{2} tsw-\d ftsh- ssw-\d df\d\d[a-z(-] fh\d\d-
        usb[-_\s]?(?:[abc]\b|[abc]_|type|micro|mini) (?:micro|mini)[-_\s]?(?:usb|sd) type-?c
        rj-?(?:45|11|12) pc.?104 u\.fl db-?(?:9|15|25)\b kf\d{3}""",
    "switch": r"""pts\d{3} evq-?[a-z\d] b3[fsu]- kmr\d tl3\d{3} e[cn]11\b pec1[12] sk[rq][a-z]{4}\d
        ts-1\d{3}""",
    "module": r"""esp(?:32|8266)?-?(?:[sc]\d-)?(?:wroom|wrover|mini|\d\d[a-z]?\b) rfm\d\d rak\d{3,4}
        ten\s?\d+-\d{4} arduino teensy raspberry nodemcu (?:neo|max|zed|sam)-[mf]?\d{1,2}[a-z]
        sim\d{3} xbee hc-0\d xiao hlk- feather wemos""",
    "ic": r"""(?:sn|cd|mc)?[57]4[a-z]{0,5}\d{1,4} cd4\d{3} lm[a-z]?\d{2,5} tl[vc]?\d{3} tps\d ne55\d
        opa\d ina\d{3} ad[a-z]{0,2}\d{3,4} ltc?\d{4} max\d{3,5} mcp\d{3,5} stm(?:32|8)
        at(?:mega|tiny|sam|xmega|2[45]) pic\d\d msp430 rp2\d{3} nrf\d\d lpc\d{3} w25q ams1117
        ft\d{3} ch3\d\d cp210 bq\d{4} drv\d{4} pc[af]\d{4} tca\d{4} uln2 l?78[lm]?\d\d xc\d ice40
        ap\d{4} mic\d{4} nc[pv]\d{3} ref\d{2,4}""",
}


class Forms:
    """Patterns for the start of a cell, by class."""

    def __init__(self, patterns: dict[str, str]) -> None:
        self.any = re.compile("|".join(patterns.values())).match
        """Most cells match none, which is several times quicker to learn without groups."""
        self._which = re.compile("|".join(f"(?P<{k}>{each})" for k, each in patterns.items()))

    def which(self, text: str) -> str:
        match = self._which.match(text)
        return str(match.lastgroup) if match else ""


SHAPE, PACKAGE = Forms(_SHAPES), Forms(_PACKAGES)
PART_NUMBER = Forms({kind: "|".join(starts.split()) for kind, starts in _PART_NUMBERS.items()})
CHIP_SIZE = re.compile(rf"{_CHIP}$")
IC_PACKAGE = re.compile(
    r"(?<![a-z])(?=[a-z])(?:[a-z]{0,2}(?:soic|ssop|msop|qf[pn]|bga|csp|lga|dip|dil|plcc|son|dfn|sop)|"
    r"so-?\d|t?sot-?23-?[568]|sc-?70-?[56]|sot-?(?:223|563|89))"
)
