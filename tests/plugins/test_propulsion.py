import math
import pickle
import subprocess
import sys

import numpy as np
import pytest
from scipy import integrate, stats
from support import close, run

import relcore
import relcore_propulsion

MODELS = {
    name: model
    for name, model in relcore_propulsion.relcore_component_models().items()
    if not name.startswith("voyager")
}
BRANCHES = ["blowdown", "surface_tension", "regulated"]
THERMOCHEMICAL = dict(zip(["catalytic", "electrothermal", "bipropellant"], BRANCHES, strict=True))
SYSTEMS = ["cesium-ion", "mercury-ion", "pulsed-plasma", "colloid", *THERMOCHEMICAL]
SEVEN_YEARS = 61320


def load(*parts, needs="x", mission="10000 h"):
    listed = "".join(f"  {name}: {{{part}}}\n" for name, part in zip("xy", parts, strict=False))
    head = f"relcore: 1\nmission: {mission}\nparts:\n{listed}"
    return relcore.loads(f"{head}objectives:\n  o:\n    needs: {needs}\n")


def hazard(part, **options):
    return relcore.explain(load(part, **options), "x").hazard


def reliability(example, objective="thrust", **overrides):
    model = relcore.load(f"example:{example}", overrides)
    return relcore.predict(model, objective=objective).objectives[objective].reliability


@pytest.mark.parametrize("name", MODELS)
def test_help_gives_figures_and_source(name):
    [page] = relcore.plugins(name).as_json()["plugins"]["propulsion"]["component_models"].values()
    words = " ".join(page["help"].split())
    assert "Source: Reliability Estimating Procedures" in words
    assert any(f"{figure} " in words for figure in ("rate", "alpha", "median life"))


def test_listing_the_models_loads_nothing_heavy():
    code = (
        "import sys, relcore_propulsion as p; p.relcore_component_models();"
        "print({'scipy', 'relcore_propulsion._help'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"


def test_partitioning_keeps_the_mean_and_the_variance():
    """Gauss-Hermite moments of each independent draw, against the whole valve's lognormal."""
    nodes, weights = np.polynomial.hermite_e.hermegauss(40)
    weights = weights / weights.sum()

    def draw(name, spread):
        return spread.mean * np.exp(spread.sigma * nodes - spread.sigma**2 / 2)

    rates = [term.law.rate for term in MODELS["cesium_vapor_valve"]().terms(draw)]
    assert len(rates) == 3
    assert sum(weights @ rate for rate in rates) == close(6.7e-6)
    variance = sum(weights @ rate**2 - (weights @ rate) ** 2 for rate in rates)
    assert variance == close(6.7e-6**2 * math.expm1(1.165**2))


def test_uncertainty_gives_the_reports_bounds():
    spread = relcore.uncertainty(load("model: pcc_colloid"), samples=4096).objectives["o"]
    rates = [-math.log1p(-chance) / 10000 for chance in (spread.p05, spread.p50, spread.p95)]
    assert rates == close([0.138e-6, 0.91e-6, 6.01e-6], rel=0.01)


def test_a_component_defined_by_another_shares_its_draws():
    model = load("model: hollow_cathode", "model: neutralizer_cathode", needs="all(x, y)")
    spread = relcore.uncertainty(model, samples=4096).objectives["o"]
    assert list(spread.drivers) == ["hollow_cathode.random"]
    assert -math.log1p(-spread.p95) == close(2 * 67.7e-6 * 10000, rel=0.01)


def test_a_mean_life_drawn_below_zero_is_a_part_that_fails_at_once():
    [_, wearout] = MODELS["spark_initiator"]().terms(lambda _, spread: spread.quantile(1e-6))
    assert math.exp(-wearout.law.cumulative_hazard(1.0)) == 0


def test_a_mode_is_the_first_to_strike():
    model = load("model: latch_valve, cycles: 1e6", needs="no(x.leak_to_space)")
    cycling, ageing = 0.32, 0.0029
    expected = 0.05 * ageing / (cycling + ageing) * -math.expm1(-cycling - ageing)
    assert relcore.predict(model).objectives["o"].unreliability == close(expected)


BED = "model: catalyst_bed, design_cycles: 2000, design_operating: 200 h, duty: 0.01, cycles: 1000"


@pytest.mark.parametrize(
    ("fields", "expected"),
    [
        ("", 1e-7 * 1000 + 2.76e-6 * 100),
        (", operation: steady", 5e-6 * 1000 + 138e-6 * 100),
        (
            ", cold_fraction: 0.36, design_cold_starts: 720",
            1e-7 * 1000 * 0.64**1.5 + 11.2e-6 * 360 + 2.76e-6 * 100,
        ),
    ],
)
def test_a_catalyst_bed_at_half_its_design_life_has_its_constant_rates(fields, expected):
    assert hazard(BED + fields) == close(expected + 1e-8 * 9900)


def test_derating_a_capacitor_lengthens_its_life():
    part = "model: energy_storage_capacitor, rated_volts: 400, applied_volts: 100, cycles: 3.2768e8"
    assert hazard(part) == close(math.log(2) + 1.25e-12 * 3.2768e8)


def test_a_filament_can_burn_out_by_its_lit_hours():
    part = "model: filament_neutralizer, ages: operating, duty: 0.25, cycles: 0"
    assert hazard(part, mission="80000 h") == close(math.log(2) + 1.5e-6 * 80000)


def test_a_changed_figure_is_labelled_under_the_result():
    assert "it prints 0.09" in relcore.predict(load("model: fill_valve")).assumptions[0]
    assert not relcore.predict(load("model: line_heater")).assumptions


@pytest.mark.parametrize(
    ("part", "cause"),
    [
        ("model: latch_valve", "say how many with `cycles`"),
        ("model: latch-valve, cycles: 1", "latch_valve"),
        ("model: latch_valve, cycles: 1, modes: {stuck: 1}", "brings its own modes"),
        ("model: line_heater, partitioned: false", "partitioned"),
        ("model: cesium_fill_valve", "pre_orbit"),
        ("model: engine_valve, cycles: 1", "design_"),
        ("model: electrothermal_screen_pack, design_operating: 0 h", "`design_operating` must"),
        (
            "model: engine_valve, design_cycles: 1, design_operating: 1 h, design_mission: 0 h",
            "`design_mission` must be above 0",
        ),
        (BED + ", cold_fraction: 0.1", "needs `design_cold_starts`"),
        (BED + ", operation: pulsed", "pulse"),
        (
            "model: energy_storage_capacitor, rated_volts: 1, applied_volts: 2, cycles: 1",
            "`applied_volts` cannot be above `rated_volts`",
        ),
    ],
)
def test_bad_fields_name_their_line(part, cause):
    with pytest.raises(relcore.RelcoreError, match=cause) as error:
        load(part)
    assert error.value.where.line == 4


@pytest.mark.parametrize("name", SYSTEMS)
def test_a_system_is_a_labelled_reconstruction_at_its_mean_inputs(name):
    model = relcore.load(f"example:{name}")
    found = relcore.predict(model)
    (warning,) = found.warnings
    assert "at the mean inputs" in warning
    assert "reconstruction" in found.name
    assert found.assumptions[0].startswith("reconstruction")
    assert found.objectives["thrust"].method == "exact"
    spread = relcore.uncertainty(model, samples=64, objective="thrust").objectives["thrust"]
    assert spread.p05 < found.objectives["thrust"].unreliability < spread.p95


def test_the_systems_use_every_component():
    text = "".join(path.read_text() for path in relcore_propulsion.relcore_examples().values())
    unused = {n for n in MODELS if not any(f"model: {n}{end}" in text for end in ",}\n")}
    assert unused == {"elastomer_bladder_oxidizer", "explosive_valve", "solenoid_isolation_valve"}


@pytest.mark.parametrize("name", THERMOCHEMICAL)
def test_any_pressurization_fits_any_thruster(name):
    found = {branch: reliability(name, pressurization=branch) for branch in BRANCHES}
    assert found[THERMOCHEMICAL[name]] == reliability(name)
    assert found["regulated"] < found["blowdown"] < found["surface_tension"]


def test_blowdown_adds_a_bladder_to_a_plain_tank():
    bladder = math.exp(-0.6e-6 * SEVEN_YEARS - (SEVEN_YEARS - 22000) ** 1.2 / 1.233e6)
    plain = reliability("catalytic", pressurization="surface_tension")
    assert reliability("catalytic") == close(plain * bladder)


def mercury_thruster(hours):
    """Survival and hazard rate after so many hours of thrust."""
    constant = 1e-6 * (2 * 17.5 + 2 * 3.69 + 3.69 * 0.2555 + 2 * 0.79 + 1.5)
    constant += 1e-6 * (2.07 + 1.38 + 2 * 4.93 + 2 * 4.76)
    late = max(hours - 5000, 0)
    survival = math.exp(-constant * hours - 2 * hours**2 / 1.305e9 - late**3 / 4.435e11)
    return survival, constant + 4 * hours / 1.305e9 + 3 * late**2 / 4.435e11


def test_mercury_ion_against_a_closed_form():
    conditioner = math.exp(-0.422e-6 * SEVEN_YEARS)
    power = 1 - (1 - conditioner) * (1 - conditioner * math.exp(-0.12e-6))
    feed = math.exp(-1e-6 * (0.231 + 0.13 + 2 * 0.961) * SEVEN_YEARS - 0.09e-6 * 10000)
    one, _ = mercury_thruster(10000)
    taken_over, _ = integrate.quad(
        lambda t: math.prod(mercury_thruster(t)) * mercury_thruster(10000 - t)[0],
        *(0, 10000),
        points=[5000],
    )
    assert reliability("mercury-ion") == close(power * feed * (2 * one - one**2))
    assert reliability("mercury-ion", spare="cold") == close(
        power * feed * (one + taken_over), 1e-6
    )


def test_colloid_modules_may_fail_if_they_are_isolated():
    module = math.exp(-1.69e-6 * SEVEN_YEARS)
    valve = math.exp(-0.32e-6 - 0.29e-6 * SEVEN_YEARS - 10000**2 / 1.305e9)
    gain = sum(stats.binom.pmf(k, 12, 1 - module) * valve**k for k in range(3)) / module**12
    assert reliability("colloid") == close(reliability("colloid", "full_thrust") * gain)


def test_the_command_prints_the_label():
    printed = run("predict", "example:electrothermal", "--set", "heater=internal")
    assert "assumed: reconstruction" in printed.stdout
    (warning,) = printed.stderr.splitlines()
    assert "at the mean inputs" in warning


def test_a_model_can_be_sent_to_another_process():
    model = load("model: line_heater")
    assert relcore.explain(pickle.loads(pickle.dumps(model)), "x").hazard == close(0.047e-6 * 1e4)
