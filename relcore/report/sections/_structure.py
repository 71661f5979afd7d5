"""The model's logic, drawn."""

from typing import Any

from relcore.analysis.fmeca._rows import without_copies
from relcore.report import _drawing
from relcore.report._context import ReportContext
from relcore.report._html import fill, small
from relcore.report._outline import Outline, OutlineNode, Outliner, is_fault_tree
from relcore.report._section import Section


def structure(report: ReportContext) -> Section:
    """Block diagrams for `needs`, and fault trees for what was written as one."""
    return Section("Structure", [_figures(report, as_trees=False)], 50)


def trees(report: ReportContext) -> Section | None:
    """Fault trees for the objectives that were written as `needs`."""
    model = report.model
    needs = (logic for each in model.objectives.values() for logic in each.needs.values())
    if all(is_fault_tree(model, logic) for logic in needs):
        return None
    return Section("Fault trees", [_figures(report, as_trees=True)], 52)


def _single_points(report: ReportContext) -> set[tuple[str | None, str, str | None]]:
    """The part, the last step of the name that a box would give it, and the mode."""
    found = set()
    for row in report.fmeca.rows if report.fmeca else ():
        if row.single_point and row.on_one_item:
            names = [event.removesuffix(f".{row.mode}") for event in row.events]
            steps = {name.rpartition(".")[2] for name in names}
            steps |= {without_copies(step) for step in steps if len(steps) > 1}
            found |= {(row.part, step, row.mode) for step in steps}
    return found


def _figures(report: ReportContext, as_trees: bool) -> str:
    model = report.model
    singles = _single_points(report)
    outliner = Outliner(model, report.facts, as_trees)
    outlines = outliner.outlines()
    numbers = {outline.title: f"{'T' * as_trees}{n}" for n, outline in enumerate(outlines, 1)}

    def describe(box: OutlineNode) -> tuple[str, str]:
        if box.part:
            chance = report.chance(box.part, box.phase, box.mode)
            note = box.note or f"q = {small(chance, 3)}{' each' * (box.copies > 1)}"
            modes = [box.mode] if box.mode else model.parts[box.part].modes or [None]
            if any(mode in model.parts[box.part].recoveries for mode in (None, *modes)):
                note = box.note or "recovers"
            # It stands for all its modes, and is red only if each is a single point.
            copy = box.name.removesuffix(f".{box.mode}").rpartition(".")[2]
            red = all((box.part, copy, mode) in singles for mode in modes)
            return note, "single" if red else "part"
        number = numbers.get(box.further or "")
        see = f"see {number}" if number else "not drawn" if box.further and not box.note else ""
        is_outcome = box.name.rpartition(".")[0] in model.outcomes
        return ", ".join(filter(None, [box.note, see])), "part" if is_outcome else "block"

    phases = {outline.title: outline.phase for outline in outlines}

    def drawn_later(outline: Outline) -> list[str]:
        """A block has one figure, for the last phase that needs it."""
        named = ((box.further or "", box.phase) for box in outline.root.boxes())
        return [*{numbers[block]: None for block, phase in named if phases.get(block, 0) > phase}]

    figures: list[dict[str, Any]] = [
        {
            "number": numbers[outline.title],
            "title": outline.title,
            "serves": outline.serves,
            "until": outline.until,
            "later": drawn_later(outline),
            "is_fault_tree": outline.is_fault_tree,
            "svg": _drawing.fault_tree(outline.root, outline.name, describe)
            if outline.is_fault_tree
            else _drawing.block_diagram(outline.root, describe),
        }
        for outline in outlines
    ]
    return fill("structure.html", figures=figures, left_out=outliner.left_out)
