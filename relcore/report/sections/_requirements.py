"""The rules that `require`, such as derating limits: what violates them, and what is unchecked."""

from dataclasses import replace

from relcore._results import Table
from relcore.analysis._audit import audit_tables, distinct_items
from relcore.report._context import ReportContext
from relcore.report._html import MOST_ROWS
from relcore.report._section import Headline, Section
from relcore.rules import audit


def requirements(report: ReportContext) -> Section | None:
    """Violations of derating and other rules, and the parts that could not be checked."""
    found = audit(report.model)
    if not found.tallies:
        return None
    report.warn(*found.warnings)
    broken = distinct_items(each for tally in found.tallies for each in tally.violations)
    open_ = distinct_items(each for tally in found.tallies for each in tally.unchecked)
    caption = f"{'part violates' if broken == 1 else 'parts violate'} a rule"
    caption += f"; {open_:,} unchecked" if open_ else ""
    headline = Headline(f"{broken:,}", caption, "bad" if broken else "warn" if open_ else "good")
    tables = [_abridged(table) for table in audit_tables(found.tallies)]
    return Section("Derating and other requirements", tables, 57, [headline], label="Requirements")


def _abridged(table: Table) -> Table:
    if len(table.rows) <= MOST_ROWS:
        return table
    rest = f"{len(table.rows) - MOST_ROWS:,} more rows; `relcore check` lists them all"
    return replace(table, rows=table.rows[:MOST_ROWS], notes=[rest, *table.notes])
