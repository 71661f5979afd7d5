"""The merged cells of a bill's workbook, of which some would count a part twice."""

from relcore.formats._sheet import MergedCell, Sheet
from relcore.formats.bom._designators import mentioned
from relcore.formats.bom._layout import layout_of


def shared_cells(sheet: Sheet, merged: list[MergedCell]) -> list[MergedCell]:
    """Those that hold for each of their rows. A quantity that is their total is cleared."""
    columns = layout_of(sheet.header, sheet.rows).columns
    designators = columns.get("designators")
    # Beside merged designators, further rows give second sources of the same parts.
    seconds = {row.line for cell in merged if cell.column == designators for row in cell.below}
    shared = []
    for column, first, below in merged:
        rows = [row for row in below if row.line not in seconds]
        listed = sum(len(mentioned(row(designators))) for row in (first, *rows))
        if rows and listed and column == columns.get("quantity") and first(column) == str(listed):
            first.cells[column] = ""
        else:
            shared.append(MergedCell(column, first, rows))
    return shared
