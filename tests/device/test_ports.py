"""A device file against consoles on real pseudo-terminals, sound and otherwise."""

import json
import random
import subprocess
import sys

import pytest
from device.rigs import UNIT, Unit, Unplugged, cases, served, write_unit
from support import run, run_json

import relcore
from relcore_emulator import (
    Device,
    Driver,
    Execution,
    falsify,
    inject,
    probe,
    run_campaign,
    validate,
)

UNASKED = "  report: SEND\n", ""
BRIEF = "timeout: 2 s", "timeout: 0.6 s"
BOTH = ["radio[1]:fails", "radio[2]:fails"]


@pytest.fixture(autouse=True)
def in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


class Streaming(Unit):
    streams = True


class Json(Unit):
    def report(self):
        self.count += 1
        state = "NOMINAL" if self.works else "SAFE"
        return json.dumps({"state": state, "volts": 7.4, "count": self.count}).encode() + b"\n"


class Chatty(Unit):
    """It echoes, prompts, logs in colour, and spreads a report over lines."""

    def obey(self, line):
        said, sent = super().obey(line)
        sent = b"\x1b[32m[12.5] hk: " + sent.replace(b" ", b"\r\n").replace(b"7.4", b"7.4V")
        return line.encode() + b"\r\nfc> " + said, sent


class OneSupply(Unit):
    @property
    def works(self):
        return not {"bus", "K3"} & set(self.failed)


@pytest.mark.parametrize("ports", [1, 2])
@pytest.mark.parametrize(
    ("unit", "changes"),
    [(Unit, ()), (Json, ()), (Chatty, ()), (Streaming, UNASKED), (Unit, ("  reply: OK\n", ""))],
)
def test_a_sound_unit_is_consistent(tmp_path, unit, changes, ports):
    unit = unit()
    with served(unit, ports) as named:
        result = validate(write_unit(tmp_path, *changes), **named)
    found = result.objectives["data"]
    assert found.observed.value == pytest.approx(found.predicted, rel=1e-4)
    assert result.passed and not result.disagreements
    assert result.trials == unit.heard.count("RESET")
    assert not unit.failed, "it is left repaired"


FRAME = """\
relcore_frame: 1
bit_rate: 9600
words: 6
sync: 0xEB90
channels:
  state: {word: 3}
  volts: {word: 4, scale: 0.1}
  count: {word: 5}
"""


@pytest.mark.parametrize("ports", [1, 2])
@pytest.mark.parametrize("asked", [True, False])
def test_telemetry_as_pcm_frames(tmp_path, asked, ports):
    class Framed(Unit):
        streams = not asked

        def report(self):
            self.count += 1
            return bytes([0xEB, 0x90, self.works, 74, self.count % 256, 0])

    (tmp_path / "frame.yaml").write_text(FRAME)
    changes = "format: lines", "format: frames\n  layout: frame.yaml", "NOMINAL", "1"
    device = write_unit(tmp_path, *changes, *(() if asked else UNASKED))
    with served(Framed(), ports) as named:
        assert inject(BOTH[:1], device, **named).objectives == {"data": True}
        assert inject(BOTH, device, **named).seen[-1].reasons == {"data": "state is '0', not 1"}


def test_the_commands_and_the_report(tmp_path):
    device = write_unit(tmp_path)
    with served(OneSupply()) as named:
        port = f"--control={named['control']}"
        found = run_json("validate", device, port, "--trials", 50, status=1)
        (case,) = found["disagreements"]
        assert (case["objective"], case["faults"], case["model"]) == ("data", BOTH[:1], "survives")
        assert (found["observed_on"], found["objectives"]["data"]["verdict"]) == (
            "device",
            "optimistic",
        )
        assert run_json("inject", device, *case["faults"], port)["objectives"] == {"data": False}
        counts = run_json("campaign", device, port)
        assert [counts[key] for key in ("faults", "masked", "visible")] == [3, 1, 2]
        claim = "--objective=data", "--tolerates=1", "--waive=bus"
        assert run_json("falsify", device, port, *claim, status=1)["counterexample"] == BOTH[:1]
        assert "for a netlist" in run("validate", device, port, "--missions=9", status=2).stderr
    (tmp_path / "found.json").write_text(json.dumps(found))
    model = relcore.load("unit.yaml")
    relcore.write_report(model, "page.html", validation="found.json")
    page = (tmp_path / "page.html").read_text(encoding="utf-8")
    assert "radio[1]:fails" in page and "relcore inject" in page


def test_falsify_proves_by_running_every_order(tmp_path):
    class OneOrder(Unit):
        works = property(
            lambda self: self.failed[-2:] != ["radio[2]", "K3"] and not self.failed[2:]
        )

    device = write_unit(tmp_path)
    with served(OneOrder()) as named:
        one, two = (falsify(device, objective="data", tolerates=n, **named) for n in (1, 2))
        assert run_campaign(device, **named).visible == 0
    assert (one.verdict, one.fault_sets_covered) == ("proved", 3)
    assert (list(map(str, two.counterexample)), two.method) == (BOTH[::-1], "exhaustion")


def test_probe_says_what_is_wrong(tmp_path):
    with served(Unit()) as named:
        assert probe(write_unit(tmp_path), **named).passed
        result = probe(write_unit(tmp_path, *BRIEF, "K3", "K4"), **named)
        misspelt = probe(write_unit(tmp_path, *BRIEF, "volts", "voltage"), **named)
    assert "answered 'FAIL K4 fails' with 'ERR no such relay'" in result.findings[3].detail
    assert "voltage did not come; the reports also have volts" in misspelt.findings[0].detail


def test_probe_does_not_vouch_for_faults_whose_refusal_it_cannot_hear(tmp_path):
    with served(Unit()) as named:
        result = probe(write_unit(tmp_path, "  reply: OK\n", "", "K3", "K4"), **named)
    assert result.findings[3][::2] == ("every fault is accepted", "skipped")


def test_silence_that_a_fault_causes_is_a_lost_objective(tmp_path):
    class Mute(Unit):
        def obey(self, line):
            answers = super().obey(line)
            return answers if self.works else (b"", b"")

    with served(Mute()) as named:
        result = inject(["bus", "radio[2]"], write_unit(tmp_path, *BRIEF), **named)
    assert result.as_json()["reasons"] == {"data": "no telemetry came within 0.6 s"}


def test_probe_tells_a_lost_port_from_a_device_that_speaks_of_one(tmp_path):
    class Refuses(Unit):
        def obey(self, line):
            return (b"the relay went away\r\n", b"") if line == "RESET" else super().obey(line)

    class Leaves(Unit):
        def obey(self, line):
            raise Unplugged

    device = write_unit(tmp_path, *BRIEF)
    with served(Refuses()) as named:
        assert "the relay went away" in str(probe(device, **named).as_json()["checks"][0])
    with served(Leaves()) as named, pytest.raises(relcore.RelcoreError, match="port went away"):
        probe(device, **named)


def test_a_driver_loses_no_port_s_rate():
    given = []

    class Relays(Driver):
        def reset(self):
            given.append((self.control, self.telemetry, self.baud))

        def fail(self, site, mode):
            pass

        def observe(self):
            return {"data": True}

    device = Device(relcore.loads(UNIT), Relays)
    inject(["bus"], device, control="c@9600", telemetry="t@9600")
    assert given[0] == ("c", "t", 9600)
    with pytest.raises(relcore.RelcoreError, match=r"one baud rate .* not 9600 and 115200"):
        inject(["bus"], device, control="c", telemetry="t@9600")


def unplug(_):
    raise Unplugged


@pytest.mark.parametrize(
    ("then", "cause"),
    [
        (unplug, "the port went away"),
        (lambda answers: (b"", b""), "no answer to 'RESET'"),
        (lambda answers: (answers[0], b""), "not healthy after a reset.*no telemetry came"),
        (lambda answers: (answers[0], b"\x93\xff\n" * 300), "not healthy.*bytes came.*no report"),
        (lambda answers: (b"\xfe" * 900, b"\xfe" * 900), "no answer to 'RESET'"),
    ],
)
def test_a_bench_that_fails_midway_is_an_error_and_keeps_its_trials(tmp_path, then, cause):
    class Failing(Unit):
        def obey(self, line):
            answers = super().obey(line)
            progress = self.heard.count("RESET"), len(self.failed)
            return then(answers) if progress >= (4, 3) else answers

    device = write_unit(tmp_path, *BRIEF)
    kept = "the 3 trials so far are kept: resume with --checkpoint device.trials.json"
    with served(Failing(), 2) as named, pytest.raises(relcore.RelcoreError) as raised:
        validate(device, **named)
    assert raised.match(cause) and raised.match(kept)
    fresh, resumed = Unit(), Unit()
    with served(fresh, 2) as named:
        whole = validate(device, **named)
    with served(resumed, 2) as named:
        rest = validate(device, **named, execution=Execution(checkpoint="device.trials.json"))
    assert rest.objectives == whole.objectives
    assert resumed.heard.count("RESET") == fresh.heard.count("RESET") - 3


def test_a_checkpoint_is_not_taken_for_a_changed_device(tmp_path):
    execution = Execution(checkpoint="run.json")
    with served(OneSupply()) as named:
        assert cases(validate(write_unit(tmp_path), execution=execution, **named)) == [BOTH[:1]]
    with served(Unit()) as named:
        with pytest.raises(relcore.RelcoreError, match="changed since the checkpoint"):
            validate(write_unit(tmp_path), execution=execution, **named)
        with pytest.raises(relcore.RelcoreError, match="of another device file"):
            validate(write_unit(tmp_path, "8.4", "9"), execution=execution, **named)


def test_a_device_that_is_not_repeatable_gets_no_verdict(tmp_path):
    class Flaky(Unit):
        luck = random.Random(1)

        def obey(self, line):
            if line == "FAIL K3 fails" and self.luck.random() < 0.4:
                self.failed.append("radio[2]")
            return super().obey(line)

    with served(Flaky()) as named, pytest.raises(relcore.RelcoreError, match="not repeatable"):
        validate(write_unit(tmp_path), **named)


@pytest.mark.parametrize("name", ['"K3\\nRESET"', '"K3\\rRESET"', "K3;RESET", "K3 && x", "$(x)"])
def test_a_name_cannot_add_a_command(tmp_path, name):
    unit = Unit()
    with served(unit) as named, pytest.raises(relcore.RelcoreError, match="start another"):
        inject(["bus"], write_unit(tmp_path, "K3", name), **named)
    assert not unit.heard


def test_a_placeholder_in_a_name_stays_as_it_is(tmp_path):
    unit = Unit()
    with served(unit) as named:
        inject(BOTH[:1], write_unit(tmp_path, "K3", '"K3 {mode}"'), **named)
    assert "FAIL K3 {mode} fails" in unit.heard


OWN_TEST = """\
from hypothesis import given, settings
from relcore_emulator import strategies

@settings(deadline=None, database=None, max_examples=10)
@given(strategies.fault_sets("device.yaml", max_size=1, waive=["bus"]))
def test_one_fault(telemeter, faults):
    assert telemeter.survives(faults, "data")
"""


def test_the_fixture_and_the_strategies_take_a_device(tmp_path):
    write_unit(tmp_path, model=UNIT)
    (tmp_path / "test_own.py").write_text(OWN_TEST)
    with served(OneSupply()) as named:
        options = "--relcore-design=device.yaml", f"--relcore-control={named['control']}"
        command = [sys.executable, "-m", "pytest", "-q", *options]
        done = subprocess.run(command, capture_output=True, text=True, timeout=300)
    assert "faults=[Fault(site='radio[1]', mode='fails')]" in done.stdout, done.stdout
