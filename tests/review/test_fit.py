"""Laws from life data, and evidence in a model."""

import csv
import math
import re

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from scipy import stats
from support import close, run, run_json, shared

import relcore
from relcore.report._probability_plot import plotting_positions

CLEAN = "hours,status,count\n1200,failed,1\n2500.5,failed,2\n4000,failed,1\n5000,running,6\n"


@pytest.fixture
def fit(tmp_path):
    def fit(text, **options):
        (tmp_path / "lives.csv").write_text(text, encoding="utf-8")
        return relcore.fit(tmp_path / "lives.csv", **options)

    return fit


@pytest.fixture
def model(tmp_path):
    def model(part, mission="1000 h", needs="a", more=""):
        text = f"relcore: 1\nmission: {mission}\nparts:\n  a: {part}\n{more}\n"
        (tmp_path / "m.yaml").write_text(f"{text}objectives:\n  works:\n    needs: {needs}\n")
        return relcore.load(tmp_path / "m.yaml")

    return model


def spread(model, samples=4000):
    return relcore.uncertainty(model, samples=samples).objectives["works"]


def risk(model):
    return relcore.predict(model).objectives["works"].unreliability


def test_the_published_data_sets():
    folder = shared("life-data")
    rows = list(csv.DictReader((folder / "answers.tsv").read_text().splitlines(), delimiter="\t"))
    assert len(rows) == 8
    for row in rows:
        found = relcore.fit(folder / row["file"], law=row["law"])
        scale, sigma = float(row["scale_or_median"]), float(row["sigma"])
        expected = {"shape": 1 / sigma, "scale": scale}
        if row["law"] == "lognormal":
            expected = {"median_life": scale, "sigma": sigma}
        assert found.parameters == close(expected, 1e-6)
        assert found.log_likelihood == close(float(row["log_likelihood"]), 1e-6)
        value, interval = found.b_life(0.1)
        keys = ("b10", "b10_lr95_low", "b10_lr95_high")
        assert [value, *interval] == close([float(row[key]) for key in keys], 1e-5)
        assert (found.units, found.failures) == (int(row["units"]), int(row["failures"]))


@pytest.mark.parametrize("law", ["weibull", "lognormal", "exponential"])
def test_every_kind_of_censoring_agrees_with_scipy(fit, law):
    text = "from (h),to (h),count\n,100,2\n100,200,5\n200,400,7\n330,330,1\n400,,9\n150,inf,1\n"
    data = stats.CensoredData(
        [330], left=[100] * 2, right=[400] * 9 + [150], interval=[[100, 200]] * 5 + [[200, 400]] * 7
    )
    family = {"weibull": stats.weibull_min, "lognormal": stats.lognorm, "exponential": stats.expon}
    *shape, _, scale = family[law].fit(data, floc=0)
    expected = {
        "weibull": [*shape, scale],
        "lognormal": [scale, *shape],
        "exponential": [1 / scale],
    }
    assert list(fit(text, law=law).parameters.values()) == close(expected[law], 1e-4)


def test_the_intervals_cover_the_truth_and_narrower_ones_do_not(fit):
    random, covered, twin = np.random.default_rng(0), 0, 0
    truth = 1000 * (-math.log(0.9)) ** (1 / 2)
    for _ in range(100):
        lives = 1000 * random.weibull(2, 60)
        text = "hours,status\n" + "".join(f"{min(t, 900)},{'FS'[int(t > 900)]}\n" for t in lives)
        value, (low, high) = fit(text, confidence=0.8).b_life(0.1)
        covered += low < truth < high
        twin += (low + value) / 2 < truth < (high + value) / 2
    least, most = stats.binom.interval(0.999, 100, 0.8)
    assert twin < least <= covered <= most


@pytest.mark.parametrize(
    "text",
    [
        "Wheel test\n\nSerial;Operating time (h);State;Qty\na;1.200,0;F;1\nb;2500,5;Fail;2\n"
        "c;4000;FAILED;1\nd;5000;suspended;6\nTotal;;;10\n",
        "age,failed,count\n1200 h,1,1\n2500.5 h,yes,2\n240000 min,1,1\n5000 h,0,6\n",
        'time_h,censored,count\n"1,200",0,1\n2500.5,0,2\n4e3,0,1\n5000,1,6\n',
        "TTF (h),S/F,Samples\n1200,F,1\n2500.5,F,2\n4000,F,1\n5000,S,6\n",
        "Hours to failure,Still working?,qty\n1200,no,1\n2500.5,no,2\n4000,no,1\n5000,yes,6\n",
        "Time to event (h),Censor,qty\n1200,Failed (bearing),1\n2500.5,F,2\n4000,F,1\n5000,C,6\n",
        "hours,failed,type,qty\n1200,y,left,1\n2500.5,y,left,2\n4000,y,right,1\n5000,n,left,6\n",
        "hours,count\n1200,1\n2500.5,2\n4000,1\n5000+,5\n>5000,1\n",
        "Number in State,Last Inspected,State F or S,State End Time (h)\n"
        "1,1200,F,1200\n2,,F,2500.5\n1,4000,F,4000\n6,5000,S,5000\n",
    ],
)
def test_a_sheet_as_people_keep_it(fit, text):
    expected = fit(CLEAN).parameters
    found = fit(text)
    assert (found.parameters, found.hours_per_unit) == (close(expected), 1)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("hours,status\n10,F\n-5,F\n", "lives.csv:3: expected an age of at least 0, not '-5'"),
        ("hours,status\n10,F\n20,maybe\n", "lives.csv:3: unknown status 'maybe'"),
        ("hours,status\n10,F\n20,\n", "lives.csv:3: the status is empty"),
        ("hours,status\n10,1\n20,0\n", "lives.csv:2: the status '1' means failed to some"),
        ("hours,status\n0,F\n20,F\n", "lives.csv:2: a failure at age 0"),
        ("hours\n10\n20\n", "lives.csv:1: no column says which units failed"),
        ("ttf,note\n10,bearing\n20,suspended\n", "lives.csv:3: 'suspended' under 'note' may say"),
        ("ttf,code\n10,F\n20,S\n", "lives.csv:3: 'S' under 'code' may say"),
        ("ttf,intact?\n10,no\n20,yes\n", "lives.csv:2: 'no' under 'intact?' may say"),
        ("hours,status,No. of wheels\n10,F,1\n20,S,5\n", "'No. of wheels' may count the units"),
        ("hours,cycles,status\n1,2,F\n", "both 'hours' and 'cycles' could hold the age"),
        ("units,hours,status\n1,5,F\n2,6,F\n3,7,F\n", "may count the units on a row, or name"),
        ("hours,status,count\n10,F,1.5\n", "a count is a whole number"),
        ("time,status\n2024-03-01,F\n", "is a date"),
        ("time,status\n10,F\n20 h,F\n", "lives.csv:2: this age has no unit"),
        ("time,status\n10 h,F\n20 km,F\n", "this age is in km, and others in h"),
        ("from,to\n30,20\n", "ends before it starts"),
        ("from,to,status\n10,20,running\n", "one age, not an interval"),
        ("hours,status\n10,S\n20,S\n", "no unit failed, so the shape"),
        ("hours,status\n10,F\n20,S\n", "only one unit failed, so the shape"),
        ("hours,status,count\n10,F,5\n20,S,5\n", "say too little about their spread"),
        ("from,to,count\n0,100,5\n100,200,5\n", "say too little about their spread"),
        ("hours,status\n5,interval\n", "needs two ages"),
        ("hours,status\n5,left\n9,left censored\n", "no unit was seen working"),
        ("hours,status\n", "no unit with an age"),
    ],
)
def test_bad_or_thin_data_get_no_weibull_fit(fit, text, message):
    with pytest.raises(relcore.RelcoreError, match=re.escape(message)):
        fit(text, law="weibull")


def test_no_failures_give_a_bound_and_no_estimate(fit, model):
    text = "hours,status,count\n1000,running,10\n4000,running,5\n"
    bound = fit(text).as_json()
    assert (bound["parameters"], bound["b10"]["value"]) == ({"rate": None}, None)
    assert bound["intervals"]["rate"] == close((0, stats.chi2.ppf(0.95, 2) / 60_000))
    assert "one-sided bound" in bound["warnings"][-1]
    pasted = model(bound["paste"][0].removeprefix("part: "), "30000 h")
    assert risk(pasted) == close(0.95)
    least = fit(text, shape=2).intervals["scale"][0]
    assert math.exp(-10 * (1000 / least) ** 2 - 5 * (4000 / least) ** 2) == close(0.05)
    with pytest.raises(relcore.RelcoreError, match=r"m\.yaml:4: .*a bound and no law"):
        model("{model: life_data, file: lives.csv, law: exponential}")


def test_one_failure_gives_a_wide_interval_and_says_so(fit):
    found = fit("hours,status,count\n100,F,1\n300,S,3\n")
    assert (found.law, found.parameters) == ("exponential", close({"rate": 1e-3}))
    for rate in found.intervals["rate"]:
        assert 2 * (1000 * rate - 1 - math.log(1000 * rate)) == close(stats.chi2.ppf(0.95, 1))
    assert "only 1 failure" in found.warnings[-1]


WORDS = "|0|1|7|1e3|2,5|1e-9|1e30|9e99|<5|>5|5+|3-9|4 h|2 d|9 km|inf|nan|F|S|yes|-1|x"
CELLS = st.sampled_from(WORDS.split("|"))


@settings(max_examples=150, derandomize=True, deadline=None, suppress_health_check=[*HealthCheck])
@given(
    st.sampled_from(["hours;status;count", "from;to;count", "time to failure", "age;count"]),
    st.lists(st.lists(CELLS | st.integers(1, 999).map(str), min_size=1, max_size=3), max_size=5),
)
def test_any_sheet_gives_a_sound_fit_or_a_clear_error(fit, header, rows):
    width = header.count(";") + 1
    try:
        found = fit("\n".join([header, *(";".join((row * 3)[:width]) for row in rows)]))
    except relcore.RelcoreError as error:
        assert error.where
    else:
        value, (low, high) = found.b_life(0.1)
        assert 0 <= low <= (low if value is None else value) <= high


@pytest.mark.parametrize("law", ["weibull", "lognormal", "exponential"])
@pytest.mark.parametrize("heading", ["days", "kilometres"])
def test_both_lines_to_paste_give_the_fitted_law(fit, model, law, heading):
    found = fit(CLEAN.replace("hours", heading), law=law)
    age = found.b_life(0.1).value
    for line in found.lines_to_paste():
        part = line.removeprefix("part: ").replace("HOW_MANY", repr(age))
        assert risk(model(part, f"{age} d")) == close(0.1, 1e-4)


def test_one_failed_beside_a_count_draws_a_warning(fit):
    found = fit("hours,failed,quantity\n100,1,10\n200,0,10\n")
    assert "lives.csv:2: the 1 is read as yes, so that all 10 units" in found.warnings[0]


def test_serial_letters_are_no_status(fit):
    assert fit("serial,time to failure\nA,10\nB,20\nC,40\n").failures == 3


def test_a_unit_is_never_guessed(fit, model):
    fit(CLEAN.replace("hours", "time"))
    with pytest.raises(relcore.RelcoreError, match="names no unit of time"):
        model("{model: life_data, file: lives.csv}")
    in_days = risk(model("{model: life_data, file: lives.csv, unit: d}", "1000 d"))
    fit(CLEAN)
    assert in_days == close(risk(model("{model: life_data, file: lives.csv}")))
    for key in ("unit: d", "clock: cycles, cycles: 5"):
        with pytest.raises(relcore.RelcoreError, match="does not suit ages in hours"):
            model(f"{{model: life_data, file: lives.csv, {key}}}")


def test_the_fits_uncertainty_is_correlated(model):
    """Here shape and scale are almost one parameter, and drawn apart they give nonsense."""
    file = shared("life-data/bearing-cage.tsv")
    found = relcore.fit(file, confidence=0.9)
    part = f"{{model: life_data, file: {file}}}"
    low, high = found.b_life(0.1).interval
    assert spread(model(part, f"{low} h")).p95 == close(0.1, 0.15)
    assert spread(model(part, f"{high} h")).p05 == close(0.1, 0.15)
    random = np.random.default_rng(0)
    drawn = found.sample(*random.normal(size=(2, 4000)))
    apart = -np.expm1(-((low / random.permutation(drawn["scale"])) ** drawn["shape"]))
    assert np.percentile(apart, 95) > 0.2
    one, both = spread(model(part, "2000 h")), model(part, "2000 h", "any(a, b)", f"  b: {part}")
    assert spread(both).p95 == close(one.p95**2, 1e-3)


def test_test_records_are_uncertain_and_keep_their_prediction(model):
    trials = model("{model: from_trials, trials: 40, failures: 1, confidence: 0.95}")
    assert risk(trials) == close(stats.beta.ppf(0.95, 2, 39))
    found = spread(trials)
    assert [found.p05, found.p95] == close(stats.beta.ppf([0.05, 0.95], 2, 39), 0.01)
    assert list(found.drivers) == ["a.probability"]
    hours = model("{model: from_test_time, time: 1e6 h, failures: 3}")
    assert risk(hours) == close(-math.expm1(-0.003))
    assert spread(hours).p95 == close(-math.expm1(-stats.chi2.ppf(0.95, 8) / 2000), 0.01)


@pytest.mark.parametrize(("record", "expected"), [("", 1 / 11**2), (", record: lot", 2 / 11 / 12)])
def test_parts_share_a_draw_only_if_they_name_one_record(model, record, expected):
    part = f"{{model: from_trials, trials: 10, confidence: 0.5{record}}}"
    assert spread(model(part, needs="any(a, b)", more=f"  b: {part}")).mean == close(expected, 0.05)


@pytest.mark.parametrize("failures", [0, 3])
def test_a_predicted_rate_is_updated(model, failures):
    """An exponential is the gamma of shape 1, whose 95 % point is log(20) / log(2) medians."""
    prior = f"rate: 1000 FIT, error_factor: {math.log(20) / math.log(2)}"
    more = f"parameters:\n  flown:\n    updated: {{time: 3e6 h, failures: {failures}, {prior}}}"
    updated = model("{rate: flown}", more=more)
    after = stats.gamma(1 + failures, scale=1 / 4e6)
    assert risk(updated) == close(-math.expm1(-1000 * after.mean()))
    assert spread(updated).p95 == close(-math.expm1(-1000 * after.ppf(0.95)), 0.01)
    with pytest.raises(relcore.RelcoreError, match="time of 'flown' must be a time"):
        model("{rate: flown}", more=more.replace("3e6 h", "3e6"))


def test_plotting_positions():
    ages, failed = plotting_positions({(1, 1): 1, (2, math.inf): 1, (3, 3): 1, (3, math.inf): 1})
    assert ([*ages], [*failed]) == ([1, 3], close([1 / 8, (1 / 4 + 5 / 8) / 2]))
    ages, failed = plotting_positions({(0, 1): 2, (1, 2): 3, (2, math.inf): 5})
    assert ([*ages], [*failed]) == ([1, 2], close([0.2, 0.5]))


def test_the_command(tmp_path):
    (tmp_path / "lives.csv").write_text(CLEAN)
    found = run_json("fit", "lives.csv", "--law", "weibull", "--plot", "p.svg", cwd=tmp_path)
    assert found["parameters"].keys() == {"shape", "scale"}
    assert found["b10"]["interval"][0] < found["b10"]["value"] < found["b10"]["interval"][1]
    assert (tmp_path / "p.svg").stat().st_size > 5000
    assert "model: life_data" in run("fit", "lives.csv", cwd=tmp_path).stdout
