"""The report's own sections, one module each. They reach the page through the plugins' hook."""

from collections.abc import Callable

from relcore.report._context import ReportContext
from relcore.report._section import Section
from relcore.report.sections._assemblies import assemblies
from relcore.report.sections._assumptions import assumptions, bills
from relcore.report.sections._availability import availability
from relcore.report.sections._failures import contributors, critical, fmeca
from relcore.report.sections._inputs import inputs, rules
from relcore.report.sections._requirements import requirements
from relcore.report.sections._results import results, survival
from relcore.report.sections._structure import structure, trees
from relcore.report.sections._validation import validation

SECTIONS: dict[str, Callable[[ReportContext], Section | None]] = {
    "results": results,
    "survival": survival,
    "availability": availability,
    "validation": validation,
    "assumptions": assumptions,
    "structure": structure,
    "trees": trees,
    "assemblies": assemblies,
    "requirements": requirements,
    "contributors": contributors,
    "fmeca": fmeca,
    "critical": critical,
    "rules": rules,
    "inputs": inputs,
    "bills": bills,
}
