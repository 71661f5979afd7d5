"""Predict the reliability of hardware that nobody can reach to repair. Only `__all__` is public."""

from typing import TYPE_CHECKING

from relcore._lazy import lazy_exports

if TYPE_CHECKING:
    from relcore._errors import Location, RelcoreError, RelcoreWarning
    from relcore._hooks import hookimpl
    from relcore._load import load, loads
    from relcore._plugins import load_plugin
    from relcore._results import Result, Table
    from relcore.analysis._allocate import Allocation, allocate
    from relcore.analysis._availability import Availability, availability
    from relcore.analysis._breakdown import Breakdown, breakdown
    from relcore.analysis._catalogue import examples, plugins
    from relcore.analysis._check import Check, check
    from relcore.analysis._cutsets import CutSets, cut_sets
    from relcore.analysis._diff import Difference, diff
    from relcore.analysis._explain import Explanation, explain
    from relcore.analysis._fit import Fit, fit
    from relcore.analysis._importance import Importance, importance
    from relcore.analysis._junit import write_junit
    from relcore.analysis._predict import Estimate, Prediction, predict
    from relcore.analysis._starter import write_starter
    from relcore.analysis._sweep import Sweep, sweep
    from relcore.analysis._uncertainty import Uncertainty, uncertainty
    from relcore.analysis.fmeca._fmeca import Fmeca, fmeca
    from relcore.analysis.fmeca._workbook import write_fmeca
    from relcore.formats._rate_table import RateTable, rate_table
    from relcore.formats._tables import write_table
    from relcore.formats.bom import Bill, BillLine, Handbook, ListedPart, Rating, read_bom
    from relcore.formats.openpsa import Conversion, convert
    from relcore.model._components import Draw, Law, Term
    from relcore.model._conditions import Conditions
    from relcore.model._distributions import Beta, Gamma, Lognormal, Normal, Uniform
    from relcore.model._formula import parse_quantity
    from relcore.model._judgement import Judgement
    from relcore.model._lines import Factor, LineItem
    from relcore.model._logic import Item, Logic, all_of, any_of, at_least, no
    from relcore.model._maker_fit import arrhenius
    from relcore.model._model import Model
    from relcore.model._schema import model_schema
    from relcore.model._scope import Distribution
    from relcore.model._units import (
        Amperes,
        Count,
        ElectronVolts,
        Hours,
        Kilorads,
        NonNegative,
        Number,
        PerHour,
        Positive,
        Probability,
        Temperature,
        TemperatureRise,
        Volts,
        Watts,
    )
    from relcore.report._availability_plot import plot_availability
    from relcore.report._context import ReportContext
    from relcore.report._page import write_report
    from relcore.report._plots import plot_sweep
    from relcore.report._probability_plot import plot_fit
    from relcore.report._section import Headline, Section
    from relcore.rules._facts import Fact
    from relcore.rules._rule import Profile, Rule
    from relcore.rules._subjects import Subject
    from relcore.scaffold import new_plugin
    from relcore.solve import Cause, Inventory
else:
    __getattr__, __dir__ = lazy_exports(globals())

__all__ = [
    "Allocation",
    "Amperes",
    "Availability",
    "Beta",
    "Bill",
    "BillLine",
    "Breakdown",
    "Cause",
    "Check",
    "Conditions",
    "Conversion",
    "Count",
    "CutSets",
    "Difference",
    "Distribution",
    "Draw",
    "ElectronVolts",
    "Estimate",
    "Explanation",
    "Fact",
    "Factor",
    "Fit",
    "Fmeca",
    "Gamma",
    "Handbook",
    "Headline",
    "Hours",
    "Importance",
    "Inventory",
    "Item",
    "Judgement",
    "Kilorads",
    "Law",
    "LineItem",
    "ListedPart",
    "Location",
    "Logic",
    "Lognormal",
    "Model",
    "NonNegative",
    "Normal",
    "Number",
    "PerHour",
    "Positive",
    "Prediction",
    "Probability",
    "Profile",
    "RateTable",
    "Rating",
    "RelcoreError",
    "RelcoreWarning",
    "ReportContext",
    "Result",
    "Rule",
    "Section",
    "Subject",
    "Sweep",
    "Table",
    "Temperature",
    "TemperatureRise",
    "Term",
    "Uncertainty",
    "Uniform",
    "Volts",
    "Watts",
    "all_of",
    "allocate",
    "any_of",
    "arrhenius",
    "at_least",
    "availability",
    "breakdown",
    "check",
    "convert",
    "cut_sets",
    "diff",
    "examples",
    "explain",
    "fit",
    "fmeca",
    "hookimpl",
    "importance",
    "load",
    "load_plugin",
    "loads",
    "model_schema",
    "new_plugin",
    "no",
    "parse_quantity",
    "plot_availability",
    "plot_fit",
    "plot_sweep",
    "plugins",
    "predict",
    "rate_table",
    "read_bom",
    "sweep",
    "uncertainty",
    "write_fmeca",
    "write_junit",
    "write_report",
    "write_starter",
    "write_table",
]
