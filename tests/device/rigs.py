"""Devices for the tests: a function behind a driver, and a console on real pseudo-terminals."""

import itertools
import math
import os
import select
import threading
import tty
from contextlib import contextmanager

import relcore
from relcore_emulator import Device, Driver, validate


class Function(Driver):
    """`meets(faults)` maps the faults so far, in order, to the objectives."""

    def __init__(self, meets):
        self.meets, self.runs = meets, []

    def reset(self):
        self.runs.append([])

    def fail(self, site, mode):
        self.runs[-1].append(site if mode == "fails" else f"{site}:{mode}")

    def observe(self):
        met = self.meets(self.runs[-1])
        return met if isinstance(met, dict) else {"up": met}


class WithSpares(Function):
    def __init__(self, meets, on):
        super().__init__(meets)
        self.on = on

    def powered(self):
        return self.on(self.runs[-1])


def model(parts, needs, more="", mission="1000 h"):
    text = f"relcore: 1\nmission: {mission}\nparts: {parts}\n{more}\nobjectives:\n  up:\n"
    return relcore.loads(f"{text}    needs: {needs}\n")


def observed(model, driver, **options):
    driver = driver if isinstance(driver, Driver) else Function(driver)
    return validate(Device(model, driver), **options)


def cases(result, verdict="survives"):
    return [list(map(str, d.faults)) for d in result.disagreements if d.model == verdict]


def thirty_one(chance=0.037, extra=()):
    """Fifteen pairs and one single point. Returns the model, a device with `extra` cut sets, and
    that device's exact chance of loss; an extra set joins the first members of two pairs."""
    rate = -math.log1p(-chance) / 1000
    parts = {f"p{n}": f"{{rate: {rate!r} /h}}" for n in range(15)} | {"bus": "{rate: 500 FIT}"}
    pairs = ", ".join(f"any(2 * p{n})" for n in range(15))
    cuts = [{"bus"}, *({f"p{n}[1]", f"p{n}[2]"} for n in range(15))]
    cuts += [{f"p{a}[1]", f"p{b}[1]"} for a, b in extra]
    joined = sum(
        math.prod(chance if down else 1 - chance for down in state)
        for state in itertools.product([0, 1], repeat=4)
        if not ((state[0] and state[1]) or (state[2] and state[3]) or (state[0] and state[2]))
    )
    survives = math.exp(-5e-4) * (1 - chance**2) ** (15 - 2 * len(extra)) * joined ** len(extra)
    written = "{" + ", ".join(f"{name}: {law}" for name, law in parts.items()) + "}"

    def meets(faults):
        return not any(cut.issubset(faults) for cut in cuts)

    return model(written, f"all(bus, {pairs})"), meets, 1 - survives


UNIT = """\
relcore: 1
mission: 1 y
parts:
  bus: {rate: 300 FIT}
  radio: {rate: 9000 FIT}
objectives:
  data:
    needs: all(bus, any(2 * radio))
"""
DEVICE = """\
relcore_device: 1
model: unit.yaml
baud: 9600
commands:
  reset: RESET
  fail: FAIL {site} {mode}
  report: SEND
  reply: OK
sites:
  radio[1]: K3
telemetry:
  format: lines
  timeout: 2 s
objectives:
  data:
    state: NOMINAL
    volts: {from: 6, to: 8.4}
    count: {changes: true}
"""


class Unit:
    """The unit above. A test changes what it says by overriding a method."""

    streams = False

    def __init__(self):
        self.failed, self.heard, self.count = [], [], 0

    @property
    def works(self):
        return "bus" not in self.failed and not {"K3", "radio[2]"} <= set(self.failed)

    def report(self):
        self.count += 1
        state = "NOMINAL" if self.works else "SAFE"
        return f"state={state} volts=7.4 count={self.count}\r\n".encode()

    def obey(self, line):
        """What to send on the control port, and on the telemetry port."""
        if line == "SEND":
            return b"OK\r\n", self.report()
        if line == "RESET":
            self.failed = []
        elif line.split()[:2] in (["FAIL", site] for site in ("bus", "K3", "radio[2]")):
            self.failed.append(line.split()[1])
        else:
            return b"ERR no such relay\r\n", b""
        return b"OK\r\n", b""


class Unplugged(Exception):
    pass


@contextmanager
def served(unit, ports=1):
    """Yields the keywords that name its ports."""
    ends = [os.openpty() for _ in range(ports)]
    for near, far in ends:
        tty.setraw(far)
        os.set_blocking(near, False)
    control, telemetry, stop = ends[0][0], ends[-1][0], threading.Event()

    def send(port, data):
        if data and select.select([], [port], [], 0.01)[1]:
            os.write(port, data)

    def serve():
        heard = b""
        try:
            while not stop.is_set():
                if select.select([control], [], [], 0.003)[0]:
                    *lines, heard = (heard + os.read(control, 4096)).split(b"\n")
                    for line in lines:
                        unit.heard.append(line.decode())
                        said, sent = unit.obey(line.decode().strip())
                        send(telemetry, sent)
                        send(control, said)
                elif unit.streams:
                    send(telemetry, unit.report())
        except Unplugged:
            pass
        finally:
            for near, _ in ends:
                os.close(near)

    names = dict(zip(["control", "telemetry"], (os.ttyname(far) for _, far in ends), strict=False))
    thread = threading.Thread(target=serve)
    thread.start()
    try:
        yield names
    finally:
        stop.set()
        thread.join()
        for _, far in ends:
            os.close(far)


def write_unit(folder, *changes, model=UNIT):
    text = DEVICE
    for old, new in zip(changes[::2], changes[1::2], strict=True):
        assert old in text
        text = text.replace(old, new)
    (folder / "unit.yaml").write_text(model, encoding="utf-8")
    (folder / "device.yaml").write_text(text, encoding="utf-8")
    return folder / "device.yaml"
