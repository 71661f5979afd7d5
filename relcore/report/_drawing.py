"""Draws an outline in SVG, as a reliability block diagram or a fault tree."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

from markupsafe import Markup

from relcore.report._outline import (
    MUST_FAIL,
    MUST_HAPPEN,
    MUST_NOT_HAPPEN,
    STACKED,
    OutlineNode,
    columns_of,
    stands_apart,
)

PAGE_WIDTH = 690
_BOX_HEIGHT = 34
_WIRE = 12
_GAP = 8
_LETTER, _SMALL_LETTER = 6.3, 5.3
"""Generous widths of a letter, since the reader's font is not known."""
_NARROW_LETTER = 4.4
"""How far a name is squeezed before it is cut."""
_COLUMN = 114

Describe = Callable[[OutlineNode], tuple[str, str]]
"""A box's second line, and its CSS class."""


@dataclass(frozen=True)
class _Symbol:
    """Wires meet it on the left at the height `enters`, and on the right at `leaves`."""

    svg: Markup
    width: float
    height: float
    enters: float = 0
    leaves: float = 0

    def at(self, x: float, y: float) -> Markup:
        return Markup('<g transform="translate({:.0f} {:.0f})">{}</g>').format(x, y, self.svg)


def _wire(path: str, kind: str = "wire") -> Markup:
    return Markup('<path class="{}" d="{}"/>').format(kind, path)


def _text(x: float, y: float, text: str, kind: str) -> Markup:
    return Markup('<text class="{}" x="{:.0f}" y="{:.0f}">{}</text>').format(kind, x, y, text)


def _name(x: float, y: float, text: str, room: float) -> Markup:
    if len(text) * _LETTER <= room + 6:
        return _text(x, y, text, "name")
    fitted = Markup(
        '<text class="name" x="{:.0f}" y="{:.0f}" textLength="{:.0f}" '
        'lengthAdjust="spacingAndGlyphs">{}</text>'
    )
    return fitted.format(x, y, room, text)


def _rectangle(x: float, y: float, width: float, height: float, kind: str) -> Markup:
    rectangle = Markup(
        '<rect class="{}" x="{:.0f}" y="{:.0f}" width="{:.0f}" height="{:.0f}" rx="3"/>'
    )
    return rectangle.format(kind, x, y, width, height)


def _fit(text: str, letters: int) -> str:
    half = letters // 2
    return text if len(text) <= letters else f"{text[: half - 1]}\u2026{text[half - letters :]}"


def _box(name: str, note: str, kind: str, stacked: bool, width: float | None = None) -> _Symbol:
    title = _fit(name, int(width / _NARROW_LETTER) if width else 30)
    note = _fit(note, int(width / _SMALL_LETTER) if width else 34)
    width = width or 2 * round(max(len(title) * _LETTER, len(note) * _SMALL_LETTER, 40) / 2 + 7)
    pieces = [
        Markup("<title>{}</title>").format(name),
        _rectangle(3, -3, width, _BOX_HEIGHT, kind) * stacked,
        _rectangle(0, 0, width, _BOX_HEIGHT, kind),
        _name(width / 2, 15 if note else 21, title, width - 6),
        _text(width / 2, 27, note, "note"),
    ]
    return _Symbol(Markup().join(pieces), width, _BOX_HEIGHT, _BOX_HEIGHT / 2, _BOX_HEIGHT / 2)


def _leaf(node: OutlineNode, describe: Describe, width: float | None = None) -> _Symbol:
    name = f"{node.copies:,} \u00d7 {node.name}" if node.copies > 1 else node.name
    return _box(name, *describe(node), node.copies > 1, width)


def _svg(shape: _Symbol, label: str) -> Markup:
    return Markup(
        '<svg class="diagram" role="img" aria-label="{0}" width="{1:.0f}" '
        'viewBox="-3.5 -4.5 {1:.0f} {2:.0f}">{3}</svg>'
    ).format(label, shape.width + 8, shape.height + 8, shape.svg)


def block_diagram(root: OutlineNode, describe: Describe) -> Markup:
    inner = _block(root, describe, PAGE_WIDTH - 2 * _WIRE)
    end = inner.width + 2 * _WIRE
    dot = Markup('<circle cx="{:.0f}" cy="{:.0f}" r="2.5"/>')
    pieces = [
        _wire(f"M0 {inner.enters:.0f}h{_WIRE}M{end:.0f} {inner.leaves:.0f}h{-_WIRE}"),
        dot.format(0, inner.enters) + dot.format(end, inner.leaves) + inner.at(_WIRE, 0),
    ]
    return _svg(_Symbol(Markup().join(pieces), end, inner.height), "block diagram")


def _block(node: OutlineNode, describe: Describe, room: float) -> _Symbol:
    if not node.children:
        return _leaf(node, describe)
    in_series = node.need == node.total
    plain = node.need == 1 and node.total == len(node.children)
    plain |= in_series and len(node.children) > 1
    votes = "" if plain else f"{node.need:,} of {node.total:,}"
    caption = ", ".join(filter(None, [_fit(node.name, 40), votes, node.note]))
    room -= 2 * _GAP * bool(caption) + 2 * _WIRE
    shapes = [_block(child, describe, room) for child in node.children]
    in_use = node.need if node.standby and len(shapes) == node.total else len(shapes)
    shape = _series(shapes, room) if in_series else _parallel(shapes, in_use)
    return _framed(shape, caption) if caption else shape


def _series(shapes: Sequence[_Symbol], room: float) -> _Symbol:
    """Left to right, folded into rows like lines of text."""
    rows: list[list[_Symbol]] = [[]]
    for shape in shapes:
        if rows[-1] and sum(each.width + _WIRE for each in rows[-1]) + shape.width > room:
            rows.append([])
        rows[-1].append(shape)
    lines = [_row(row) for row in rows]
    if len(lines) == 1:
        return lines[0]
    width, top = max(line.width for line in lines) + 2 * _WIRE, 0.0
    pieces = [_wire(f"M0 {lines[0].enters:.0f}h{_WIRE}")]
    for line, following in zip(lines, [*lines[1:], None], strict=True):
        path = f"M{_WIRE + line.width:.0f} {top + line.leaves:.0f}"
        pieces.append(line.at(_WIRE, top))
        if following:
            top += line.height + 2 * _GAP + 2
            path += (
                f"h{_GAP}V{top - _GAP - 1:.0f}H{_WIRE - _GAP}V{top + following.enters:.0f}h{_GAP}"
            )
        pieces.append(_wire(path if following else f"{path}H{width:.0f}"))
    last = lines[-1]
    return _Symbol(
        Markup().join(pieces), width, top + last.height, lines[0].enters, top + last.leaves
    )


def _row(shapes: Sequence[_Symbol]) -> _Symbol:
    tops, level = [], 0.0
    for shape in shapes:
        tops.append(level - shape.enters)
        level += shape.leaves - shape.enters
    lift, x = -min(tops), 0.0
    pieces: list[Markup] = []
    for shape, top in zip(shapes, tops, strict=True):
        if x:
            pieces.insert(0, _wire(f"M{x:.0f} {lift + top + shape.enters:.0f}h{-_WIRE}"))
        pieces.append(shape.at(x, lift + top))
        x += shape.width + _WIRE
    height = lift + max(top + shape.height for shape, top in zip(shapes, tops, strict=True))
    return _Symbol(Markup().join(pieces), x - _WIRE, height, lift, lift + level)


def _parallel(shapes: Sequence[_Symbol], in_use: int) -> _Symbol:
    width = max(shape.width for shape in shapes) + 2 * _WIRE * (1 + (in_use < len(shapes)))
    left, right = _WIRE // 3, width - _WIRE // 3
    top, entries, exits, pieces = 0.0, [], [], []
    for shape in shapes:
        x = (width - shape.width) // 2
        entries.append(top + shape.enters)
        exits.append(top + shape.leaves)
        path = (
            f"M{left} {entries[-1]:.0f}H{x:.0f}M{x + shape.width:.0f} {exits[-1]:.0f}H{right:.0f}"
        )
        pieces += [
            _wire(path, "wire waiting" if len(entries) > in_use else "wire"),
            shape.at(x, top),
        ]
        top += shape.height + _GAP
    enters, leaves = (entries[0] + entries[-1]) // 2, (exits[0] + exits[-1]) // 2
    pieces.append(
        _wire(
            f"M0 {enters:.0f}H{left}M{left} {entries[0]:.0f}V{entries[-1]:.0f}"
            f"M{right:.0f} {exits[0]:.0f}V{exits[-1]:.0f}M{right:.0f} {leaves:.0f}H{width:.0f}"
        )
    )
    return _Symbol(Markup().join(pieces), width, top - _GAP, enters, leaves)


def _framed(shape: _Symbol, caption: str) -> _Symbol:
    head = 18
    width = round(max(shape.width, len(caption) * _SMALL_LETTER)) + 2 * _GAP
    x, height = (width - shape.width) // 2, head + shape.height + _GAP - 2
    enters, leaves = head + shape.enters, head + shape.leaves
    pieces = [
        _rectangle(0, 0, width, height, "frame"),
        _text(6, 11, caption, "caption"),
        _wire(f"M0 {enters:.0f}H{x:.0f}M{x + shape.width:.0f} {leaves:.0f}H{width:.0f}"),
        shape.at(x, head),
    ]
    return _Symbol(Markup().join(pieces), width, height, enters, leaves)


_AND = "M-13 22V11a13 11 0 0 1 26 0V22z"
_SPARE = "M-13 0h26v22h-26zM-13 14h26M0 14v8"
_OR = "M-13 23Q-13 7 0 0Q13 7 13 23Q0 14 -13 23z"


_AS_FAILURE = {
    MUST_FAIL: "has NOT failed",
    MUST_HAPPEN: "does NOT happen",
    MUST_NOT_HAPPEN: "happens",
}


def fault_tree(root: OutlineNode, title: str, describe: Describe) -> Markup:
    def as_failure(box: OutlineNode) -> tuple[str, str]:
        return describe(replace(box, note=_AS_FAILURE.get(box.note, box.note)))

    gate = root if root.children else OutlineNode(children=(root,), need=1, total=1)
    return _svg(_tree(gate, title, as_failure), "fault tree")


def _tree(node: OutlineNode, name: str, describe: Describe) -> _Symbol:
    """Its stem is at the middle of its top edge."""
    width, fails = columns_of(node) * _COLUMN, node.total - node.need + 1
    middle, bus, drop = width / 2, _BOX_HEIGHT + 38, _GAP + 6 * stands_apart(node)
    kind = "OR" if fails == 1 else "AND" if fails == node.total else f"{fails} of {node.total}"
    symbol = _SPARE if node.standby else _AND if kind == "AND" else _OR
    captions, note = [kind if node.total > 1 else ""], node.note
    if node.standby:
        captions, note = note.split(", "), f"{node.need} of {node.total} in use"
    branches = _branches(node, describe)
    pieces, stems = [], [middle]
    x = (width - sum(branch.width for branch in branches)) / 2
    for number, branch in enumerate(branches):
        stems.append(x + branch.enters)
        pieces += [_wire(f"M{stems[-1]:.0f} {bus}v{drop}"), branch.at(x, bus + drop)]
        if stands_apart(node):
            role = "in use" if number < node.need else "spare"
            pieces.append(_text(stems[-1] + 4, bus + 11, role, "caption"))
        x += branch.width
    pieces += [
        _wire(f"M{middle:.0f} 0V{bus}M{min(stems):.0f} {bus}H{max(stems):.0f}"),
        _Symbol(_wire(symbol, "gate"), 0, 0).at(middle, _BOX_HEIGHT + 6) * (node.total > 1),
    ]
    for line, caption in enumerate(captions):
        y = _BOX_HEIGHT + 27 + 10 * line - 5 * len(captions)
        pieces.append(_text(middle + 17, y, _fit(caption, 18), "caption"))
    if name or note:
        letters = max(len(name) * _LETTER, len(note) * _SMALL_LETTER)
        wide = min(width - 14, max(_COLUMN - 14, 2 * round(letters / 2) + 14))
        pieces.append(_box(name, note, "block", False, wide).at(middle - wide / 2, 0))
    height = bus + drop + max(branch.height for branch in branches)
    return _Symbol(Markup().join(pieces), width, height, middle)


def _branches(node: OutlineNode, describe: Describe) -> list[_Symbol]:
    if stands_apart(node):
        return [
            _tree(child, child.name, describe) if child.children else _stack([child], describe)
            for child in node.children
        ]
    events = [child for child in node.children if not child.children]
    gates = [_tree(child, child.name, describe) for child in node.children if child.children]
    stacks = -(-len(events) // STACKED)
    return gates + [_stack(events[start::stacks], describe) for start in range(stacks)]


def _stack(events: Sequence[OutlineNode], describe: Describe) -> _Symbol:
    step, pieces = _BOX_HEIGHT + 6, []
    if len(events) == 1:
        box = _leaf(events[0], describe, _COLUMN - 14)
        return _Symbol(box.at(7, 0), _COLUMN, _BOX_HEIGHT, _COLUMN / 2)
    for index, event in enumerate(events):
        pieces.append(_wire(f"M4 {max(0, index * step - step + 17)}V{index * step + 17}h6"))
        pieces.append(_leaf(event, describe, _COLUMN - 14).at(10, index * step))
    return _Symbol(Markup().join(pieces), _COLUMN, len(events) * step - 6, 4)
