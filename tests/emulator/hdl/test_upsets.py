"""The five outcomes and all that is built on them, against plain simulation and closed forms."""

import itertools
import json
import math
import shlex
import tempfile
from pathlib import Path

import numpy as np
import pytest
from emulator.hdl.simulators import DESIGNS, written
from hypothesis import find, given, settings
from hypothesis import strategies as st
from support import close, run, run_json

import relcore
from relcore_emulator import (
    Execution,
    compare_hardenings,
    falsify,
    inject,
    load_design,
    run_campaign,
    validate,
)

GATES = {"AND": lambda a, b: a & b, "NOR": lambda a, b: 1 - (a | b), "XOR": lambda a, b: a ^ b}
INPUTS = np.random.default_rng(0).integers(0, 2, 110).tolist()
HOLDS = "INPUT(d)\nOUTPUT(q)\nq = DFF(next)\nnext = XOR(q, d)\n"


@st.composite
def machines(draw):
    stored = [f"f{n}" for n in range(draw(st.integers(1, 4)))]
    nets, gates = ["a", *stored], {}
    for number in range(draw(st.integers(2, 7))):
        pins = [draw(st.sampled_from(nets)) for _ in range(2)]
        gates[f"g{number}"] = draw(st.sampled_from(list(GATES))), pins
        nets.append(f"g{number}")
    return gates, {name: draw(st.sampled_from(nets)) for name in stored}


def loaded(machine, inputs):
    """The last gate is observed, and the one before it is an alarm."""
    gates, loads = machine
    *_, alarm, output = gates
    lines = ["INPUT(a)", f"OUTPUT({output})", f"OUTPUT({alarm})"]
    lines += [f"{name} = {kind}({', '.join(pins)})" for name, (kind, pins) in gates.items()]
    lines += [f"{name} = DFF({data})" for name, data in loads.items()]
    with tempfile.TemporaryDirectory() as name:
        rows = written(Path(name), "rows", "\n".join(map(str, inputs)))
        source = written(Path(name), "m.bench", "\n".join(lines))
        return load_design(source, patterns=rows, alarm=alarm)


def played(machine, inputs, faults=()):
    gates, loads = machine
    stuck = {site.partition(".")[2]: int(mode[-1]) for site, mode in faults if "stuck" in mode}
    state, seen = dict.fromkeys(loads, 0), []
    for cycle, level in enumerate(inputs):
        state = {n: v ^ ((f"A.{n}", f"upset@{cycle}") in faults) for n, v in state.items()}
        nets = {name: stuck.get(name, value) for name, value in {"a": level, **state}.items()}
        for name, (kind, pins) in gates.items():
            nets[name] = stuck.get(name, GATES[kind](*(nets[pin] for pin in pins)))
        seen.append([nets[name] for name in list(gates)[-2:]])
        state = {name: nets[data] for name, data in loads.items()}
    return *zip(*seen, strict=True), state


def outcome(healthy, faulted):
    alarmed, wrong, differs = (a != b for a, b in zip(healthy, faulted, strict=True))
    if wrong:
        return "detected" if alarmed else "silent"
    return "corrected" if alarmed else "latent" if differs else "vanished"


def compared(machine, faults, inputs=INPUTS, **options):
    rows = run_campaign(loaded(machine, INPUTS), faults=faults, **options).details().rows
    healthy = played(machine, inputs)
    return [r[3] for r in rows], [outcome(healthy, played(machine, inputs, [r[:2]])) for r in rows]


@settings(max_examples=40)
@given(machines(), st.sampled_from([7, None]))
def test_the_five_outcomes_are_those_of_one_fault_at_a_time(machine, chunk_size):
    for faults in ("upset", "stuck-at"):
        ours, plain = compared(
            machine, faults, sample=60, execution=Execution(chunk_size=chunk_size)
        )
        assert ours == plain


def test_a_run_that_ended_a_cycle_early_would_be_caught():
    def differs(machine):
        ours, plain = compared(machine, "upset", INPUTS[:-1], window="108:108")
        return ours != plain

    find(machines(), differs, settings=settings(phases=["generate"]))


@settings(max_examples=40)
@given(machines())
def test_falsify_finds_a_smallest_set_of_upsets(machine):
    inputs, healthy = INPUTS[:5], played(machine, INPUTS[:5])

    def shows(faults):
        return played(machine, inputs, faults)[1] != healthy[1]

    sets = [
        [(f"A.{name}", f"upset@{cycle}") for name, cycle in zip(names, cycles, strict=True)]
        for size in (1, 2)
        for cycles in itertools.combinations(range(5), size)
        for names in itertools.product(machine[1], repeat=size)
    ]
    found = falsify(loaded(machine, inputs), fault_model="upset", tolerates=2)
    assert found.method == "exhaustion"
    assert len(found.counterexample) == len(next(filter(shows, sets), []))
    assert found.holds or shows(found.counterexample)


def test_upsets_add_up_unless_the_voters_are_in_the_feedback(tmp_path):
    source, claim = written(tmp_path, "a.bench", HOLDS), ("--faults", "upset", "--tolerates", 2)
    found = run_json("falsify", source, "--harden", "tmr", *claim, status=1)
    assert len(found["counterexample"]) == 2
    assert run_json(*shlex.split(found["reproduce"])[1:])["outcome"] == "silent"
    design = load_design(source, harden="tmr-feedback")
    assert falsify(design, fault_model="upset", tolerates=2).verdict == "proved"
    assert inject(found["counterexample"], design).outcome == "vanished"
    assert np.array_equal(design.healthy, load_design(source).healthy)


def test_voted_ports_count_as_one(tmp_path):
    text = "INPUT(d)\n" + "".join(f"OUTPUT({name})\n{name} = DFF(d)\n" for name in "abcz")
    source = written(tmp_path, "a.bench", text)
    for options, visible in (({}, 4), ({"votes": "a,b,c"}, 1), ({"observe": "a,b"}, 2)):
        design = load_design(source, cycles=10, **options)
        assert run_campaign(design, fault_model="upset").visible == 10 * visible


def test_a_samples_interval_covers_the_whole_campaign():
    design = load_design("example:uart", cycles=200, reset={"rst": "1:1"})
    exact = run_campaign(design, fault_model="upset").vulnerability
    samples = [
        run_campaign(design, fault_model="upset", sample=300, seed=seed, confidence=0.9).as_json()
        for seed in range(40)
    ]
    assert 33 <= sum(s["interval"][0] <= exact <= s["interval"][1] for s in samples) < 40
    assert all(sum(sample["outcomes"].values()) == 300 for sample in samples)


def test_a_saved_campaign_feeds_a_prediction(tmp_path):
    options = [
        "--faults",
        "upset",
        "--sample",
        "2000",
        "--alarm",
        "rx_error",
        "--reset",
        "rst=1:1",
        "--by",
        "module",
    ]
    files = "-o", tmp_path / "uart.json", "--plot", tmp_path / "uart.svg"
    run("campaign", "example:uart", *options, "--upset-rate", "1e-5 /bit/day", *files)
    saved = json.loads((tmp_path / "uart.json").read_text())
    assert {(row["name"], row["bits"]) for row in saved["modules"]} == {("tx", 15), ("rx", 16)}
    assert saved["failures_per_day"] == close(31e-5 * saved["visible"] / 2000)
    text = """{relcore: 1, mission: 1000 d,
        parts: {uart: {model: campaign, file: uart.json, upset_rate: 1e-5 /d}},
        objectives: {right: {needs: uart}, honest: {fails_when: uart.silent}}}"""
    model = relcore.load(written(tmp_path, "m.yaml", text))
    predicted = relcore.predict(model).objectives
    lost = -math.expm1(-1000 * saved["failures_per_day"])
    assert predicted["right"].unreliability == close(lost, 1e-3)
    assert predicted["honest"].unreliability == close(lost * (1 - saved["coverage"]), 1e-2)
    assert "uart.json: vulnerability" in json.dumps(
        relcore.uncertainty(model, samples=200).as_json()
    )


def verdicts(designs, models):
    return [
        [
            validate(d, relcore.loads(m), fault_model="upset").objectives["outputs"].verdict
            for m in models
        ]
        for d in designs
    ]


def voted(part, needs, rate):
    return f"""{{relcore: 1, mission: 1000 h, parameters: {{upset_rate: {rate} /h}},
        parts: {{bit: {{rate: upset_rate, {part}}}}}, blocks: {{word: "{needs}"}},
        objectives: {{outputs: {{needs: "all(WORDS * word)"}}}}}}"""


EACH_ITS_OWN = [["consistent", "optimistic"], ["conservative", "consistent"]]
# A second upset of a bit puts it right again, which is a recovery at the upset rate.
UNDONE = "recovery: 1 / upset_rate"


def test_triplication_fits_its_own_model_and_not_the_others(tmp_path):
    source = written(tmp_path, "a.bench", HOLDS)
    designs = [load_design(source, harden=way, cycles=50) for way in ("tmr", "tmr-feedback")]
    models = [
        voted(part, "at_least(2, 3 * bit)", 4e-4).replace("WORDS", "1")
        for part in (UNDONE, "scrub: 20 h")
    ]
    assert verdicts(designs, models) == EACH_ITS_OWN


def test_a_hamming_memory_fits_its_own_model_and_not_the_others(tmp_path):
    rows = written(tmp_path, "rows", "0\n0\n0\n0\n0\n0\n0\n1\n" * 25)
    designs = [
        load_design(DESIGNS / "hamming.v", top="hamming", parameters={"SCRUB": n}, patterns=rows)
        for n in (0, 1)
    ]
    models = [
        voted(part, "at_least(6, 7 * bit)", 1e-4).replace("WORDS", "4")
        for part in (UNDONE, "scrub: 40 h")
    ]
    assert verdicts(designs, models) == EACH_ITS_OWN


def test_hardenings_are_compared_under_upsets():
    found = compare_hardenings("example:crc16", fault_model="upset", missions=20_000).as_json()
    rows = found["hardenings"]
    assert [row["latent"] > 9000 for row in rows.values()] == [False, True, False]
    assert rows["none"]["observed"] == pytest.approx(math.exp(-1), abs=0.015)
    assert rows["tmr-feedback"]["observed"] > 0.999
    assert {row["verdict"] for row in rows.values()} == {"consistent"}


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"window": "5:1000"}, "must lie within the run's cycles, 0:999"),
        ({"by": "wire"}, "unknown grouping"),
        ({"upset_rate": "1e-7"}, "needs a unit"),
        ({"sample": 0}, "a sample holds from 1"),
    ],
)
def test_a_mistaken_option_is_named(options, message):
    with pytest.raises(relcore.RelcoreError, match=message):
        run_campaign("example:crc16", fault_model="upset", **options)
