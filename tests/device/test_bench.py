"""Benches as they come: not wired up, losing a report, slow to start, behind a plugin."""

import math
import shlex

import pytest
from device.rigs import Function, Unit, WithSpares, model, observed, served, write_unit
from support import run, run_json

import relcore
from relcore_emulator import Device, Execution, falsify, inject, run_campaign

PAIR = "{a: {rate: 3e-4 /h}, b: {rate: 1e-4 /h}}"
BRIEF = "timeout: 2 s", "timeout: 0.6 s"


@pytest.fixture(autouse=True)
def in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def either(faults):
    return not {"a", "b"} <= set(faults)


def test_a_bench_that_is_not_wired_up_proves_nothing():
    pair = model(PAIR, "any(a, b)")
    wired, loose = (Device(pair, Function(meets)) for meets in (either, lambda _: True))
    assert falsify(wired, tolerates=1).verdict == "proved"
    assert falsify(wired, tolerates=1, waive=["a"]).verdict == "proved"
    assert not run_campaign(wired).warnings
    attacked = falsify(loose, tolerates=1)
    assert attacked.verdict == "not_refuted" and "every site failed" in attacked.notes[0]
    assert "NOTHING WAS LOST" in run_campaign(loose).warnings[0]
    assert "NO TRIAL LOST ANYTHING" in observed(pair, lambda _: True).warnings[0]


def test_one_report_that_goes_astray_is_no_single_point_of_failure():
    driver = Function(lambda faults: either(faults) and driver.runs != [["a"]])
    with pytest.raises(relcore.RelcoreError, match="not repeatable: after a:fails"):
        run_campaign(Device(model(PAIR, "any(a, b)"), driver))


def test_a_campaign_says_what_it_took_from_a_checkpoint():
    device = Device(model(PAIR, "all(a, b)"), Function(lambda faults: not faults))
    first, second = (run_campaign(device, execution=Execution(checkpoint="c.json")) for _ in "12")
    assert (first.warnings, second.warnings) == ([], ["2 of the trials came from the checkpoint"])


def test_a_spare_that_is_never_seen_powered_is_named():
    never_switches = WithSpares(lambda faults: "a" not in faults, lambda _: [])
    result = observed(model(PAIR, "standby(a, b)"), never_switches)
    assert "no trial showed b powered" in result.warnings[0]
    assert not result.passed


def test_a_spare_that_works_while_it_seems_off_gives_no_verdict():
    driver = WithSpares(either, lambda _: [])
    with pytest.raises(relcore.RelcoreError, match="never shows b on, yet after a:fails it was"):
        observed(model(PAIR, "standby(a, b)"), driver)
    assert driver.runs[-1] == []


def test_a_spare_that_is_never_called_on_is_not_blamed():
    result = observed(model(PAIR, "standby(a, b)"), WithSpares(lambda _: True, lambda _: []))
    assert "no trial showed b powered" in result.warnings[0]


def test_a_switch_that_may_fail_is_tested_as_one_that_does_not():
    driver = WithSpares(either, lambda faults: ["b"] if "a" in faults else [])
    result = observed(model(PAIR, "standby(a, b, switch=0.9)"), driver)
    found, exact = result.objectives["up"], 1 - (3 * math.exp(-0.1) - math.exp(-0.3)) / 2
    assert (found.predicted, found.observed.value) == pytest.approx((exact, exact), rel=1e-4)
    assert "every `switch` is 1" in result.warnings[0]


@pytest.mark.parametrize("mended", ["recovery: 10 min, coverage: 0.9", "scrub: 100 h"])
def test_what_recovers_is_tested_as_staying_failed(mended):
    result = observed(model(PAIR.replace("/h", f"/h, {mended}"), "any(a, b)"), either)
    found, exact = result.objectives["up"], math.expm1(-0.3) * math.expm1(-0.1)
    assert (found.predicted, found.observed.value) == pytest.approx((exact, exact), rel=1e-4)
    assert "nothing recovers" in result.warnings[0]


def test_many_spares_that_wear_are_tested_as_hot_ones():
    parts = "{u: {model: weibull, shape: 2, scale: 1500 h}}"
    driver = WithSpares(lambda f: len(f) < 4, lambda f: [f"u[{n + 2}]" for n in range(len(f[:3]))])
    result = observed(model(parts, "standby(4 * u)"), driver)
    found, exact = result.objectives["up"], math.expm1(-((1000 / 1500) ** 2)) ** 4
    assert (found.predicted, found.observed.value) == pytest.approx((exact, exact), rel=1e-3)
    assert "at most 2 waiting spares" in result.warnings[0]


def test_a_clock_that_ticks_slower_than_the_reports_changes(tmp_path):
    class Slow(Unit):
        def report(self):
            self.count += "bus" not in self.failed
            return f"state=NOMINAL volts=7.4 count={(self.count - 1) // 3}\n".encode()

    with served(Slow()) as named:
        result = inject(["radio[1]", "radio[2]", "bus"], write_unit(tmp_path), **named)
    assert [bool(seen.lost) for seen in result.seen] == [False, False, False, True]


def test_a_console_that_prompts_and_misses_a_request_while_it_starts(tmp_path):
    class Starting(Unit):
        def obey(self, line):
            if self.heard[-2:] == ["RESET", "SEND"]:
                return b"", b"U-Boot clk=48MHz\r\n"
            said, sent = super().obey(line)
            return b"root@obc:~# " + said, sent and b"obc>" + sent

    with served(Starting()) as named:
        assert inject(["bus"], write_unit(tmp_path, *BRIEF), **named).objectives == {"data": False}


@pytest.mark.parametrize(
    ("sent", "shown"),
    [(b"state: NOMINAL\n", r"'state: NOMINAL\n"), (b"\x93\x01=\xff\n", r"'\x93\x01=\xff\n")],
)
def test_what_is_no_report_is_shown(tmp_path, sent, shown):
    unit = Unit()
    unit.report = lambda: sent
    with served(unit, 2) as named, pytest.raises(relcore.RelcoreError) as raised:
        inject(["bus"], write_unit(tmp_path, *BRIEF), **named)
    assert f"but no report: {shown}" in str(raised.value)


@pytest.mark.parametrize("said", [None, "b", {"b": False}, [2]])
def test_a_driver_must_list_its_spares(said):
    with pytest.raises(relcore.RelcoreError, match="powered must list the spares that are on"):
        observed(model(PAIR, "standby(a, b)"), WithSpares(either, lambda _: said))


def test_a_driver_that_cannot_close_does_not_hide_why():
    class Dying(Function):
        def close(self):
            raise OSError("no port")

    driver = Dying(lambda faults: 1 / (len(driver.runs) < 3) and either(faults))
    with pytest.raises(relcore.RelcoreError, match=r"observe failed.*so far are kept"):
        observed(model(PAIR, "any(a, b)"), driver)
    with pytest.raises(relcore.RelcoreError, match="close failed"):
        observed(model(PAIR, "any(a, b)"), Dying(either))


RELAYS = """\
import relcore, relcore_emulator

class Relays(relcore_emulator.Driver):
    def reset(self): self.failed = []; print("all relays closed")
    def fail(self, site, mode): self.failed.append(site)
    def observe(self): return {"data": self.failed in ([], ["radio[2]"])}

@relcore.hookimpl
def relcore_drivers(): return {"relays": Relays}
"""


def test_the_printed_command_for_a_driver_runs(tmp_path):
    write_unit(tmp_path).write_text("relcore_device: 1\nmodel: unit.yaml\ndriver: relays\n")
    (tmp_path / "my relays.py").write_text(RELAYS)
    plugin = "--plugin", "my relays.py"
    (case,) = run_json(*plugin, "validate", "device.yaml", status=1)["disagreements"]
    attacked = run_json(*plugin, "falsify", "device.yaml", "--tolerates=1", "--waive=bus", status=1)
    assert attacked["reproduce"] == case["reproduce"]
    assert "data lost" in run(*shlex.split(case["reproduce"])[1:]).stdout
