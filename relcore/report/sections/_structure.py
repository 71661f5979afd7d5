"""The model's logic, drawn."""

from relcore.report import _drawing
from relcore.report._context import ReportContext
from relcore.report._html import fill, small
from relcore.report._outline import Node, Outliner
from relcore.report._section import Section


def structure(report: ReportContext) -> Section:
    """Block diagrams and fault trees."""
    model, rows, chances = report.model, report.modes, report.chances
    # A box may stand for many copies and modes, and is red only if each is a single point.
    single: dict[tuple[str | None, str | None], bool] = {}
    for row in rows:
        for key in {(row.part, None), (row.part, row.mode)}:
            single[key] = single.get(key, True) and row.defeats(*row.marks)
    named = {row.name for row in rows if row.defeats(*row.marks)}
    outliner = Outliner(model, report.facts)
    outlines = outliner.outlines()
    numbers = {outline.title: number for number, outline in enumerate(outlines, 1)}

    def describe(box: Node) -> tuple[str, str]:
        if box.part:
            note = box.note or f"q = {small(chances[box.part], 2)}{' each' * (box.copies > 1)}"
            red = box.name in named or single.get((box.part, box.mode))
            return note, "single" if red else "part"
        number = numbers.get(box.further or "")
        see = f"see {number}" if number else "not drawn" if box.further and not box.note else ""
        is_outcome = box.name.rpartition(".")[0] in model.outcomes
        return ", ".join(filter(None, [box.note, see])), "part" if is_outcome else "block"

    figures = [
        {
            "title": outline.title,
            "serves": outline.serves,
            "is_fault_tree": outline.is_fault_tree,
            "svg": _drawing.fault_tree(outline.root, outline.title, describe)
            if outline.is_fault_tree
            else _drawing.block_diagram(outline.root, describe),
        }
        for outline in outlines
    ]
    body = fill("structure.html", figures=figures, left_out=outliner.left_out)
    return Section("Structure", [body], 50)
