"""Which column of a bill holds what."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from relcore.formats._classify import is_known
from relcore.formats._sheet import Row, find_columns, heading_key
from relcore.formats.bom._designators import is_usual, mentioned, prefix

NEEDS = "a column such as 'Designator' or 'Reference', or 'Quantity' with 'Description'"

# Each role's headings, best first, without case or punctuation.
_HEADINGS = {
    "designators": "designator designators referencedesignator referencedesignators refdes "
    "refdesignator refdesignators refdesig partreference partreferences repere reperes "
    "references reference refs ref schematicreference schematicref referenz referenzen "
    "referencia referencias designador 位号",
    "quantity": "quantityperpcb quantityperboard qtyperboard qtyperpcb qtyboard qtypcb "
    "qtyperunit qtyperassembly qtyper quantity qty qnty quant qte cnt count qtyrequired qtyreq "
    "quantityrequired pcs menge anzahl stuckzahl quantite cantidad quantidade qtd 数量",
    "value": "value val values partvalue comment wert valeur valor",
    "description": "description desc descr partdescription itemdescription "
    "componentdescription beschreibung descripcion 描述",
    "number": "manufacturerpartnumber mpn mfgpn mfrpn mfgpartnumber mfrpartnumber mfrpartno "
    "mfgpartno manufacturerpart manufacturerpartno manufacturerpartnumber1 mfrpart mfgpart manf "
    "partnumber partno pn",
    "footprint": "footprint package pcbfootprint footprintname pattern case gehause 封装",
    "symbol": "libref libpart device cmpname libraryreference designitemid",
    "class": "class partclass category componenttype parttype type kind",
}
# Eagle lists designators under "Part", where OrCAD has the value: the cells must decide.
_EITHER = ["parts", "part", "name", "partname", "component", "components", "designation"]
_EITHER += ["bezeichnung", "bauteil"]
_PERHAPS_DESIGNATORS = [*_EITHER, "customerreference", "location", "locations", "position", "id"]
_DESCRIBING = ("description", "value", "symbol", "footprint", "number", "class")
_NOTES = re.compile(r"note|remark|comment|function|purpose|usage|alt|sheet|variant|bemerk")
_SAYS_NOTHING = re.compile(
    r"manufacturer(?:name)?\d*$|mf[gr]?$|manu$|maker|supplier|vendor|distributor|price|cost|stock|"
    r"qty|quantity|url|link|datasheet|rohs|status|lead|date|^(?:no|item|line|row|id|level)$|"
    r"applied|rated|stress|^temp|^quality|handbook|digikey|mouser|lcsc|farnell|newark|sku|spice"
)
# Where no heading is spelt as above.
_LOOSELY = {
    "designators": re.compile(
        r"designat(?:or|eur)|refdes|(?:board|pcb|circuit|sch\w*|comp\w*)ref|partid"
    ),
    "quantity": re.compile(r"^(?:order|req\w*|bom|unit)?(?:qty|quantity)|^amount$|^perboard$"),
    "description": re.compile(r"^descri|description$"),
    "number": re.compile(
        r"^(?:manufact\w*|mf[gr]|manf)(?:part|pn|no|number|$)(?<!manufacturer)|mpn"
    ),
}
_SAMPLE = 200


@dataclass(frozen=True)
class BillLayout:
    header: Row
    keys: list[str]
    columns: dict[str, int]
    describing: list[int]
    """The columns that say what a part is, the most telling first."""
    naming: list[int]
    """Those that may name it exactly: part numbers and the value."""
    evidence: list[tuple[str, int]]
    """Every column that may hint at a part's class, with its role."""
    doubts: list[str]


def _find(cells: Sequence[str]) -> dict[str, int]:
    columns = find_columns(cells, _HEADINGS)
    if len(cells) > 1:
        keys = [heading_key(cell.replace("#", "no")) if len(cell) < 40 else "" for cell in cells]
        for role, pattern in _LOOSELY.items():
            free = (
                i for i, key in enumerate(keys) if pattern.search(key) and i not in columns.values()
            )
            if role not in columns and (index := next(free, None)) is not None:
                columns[role] = index
    return columns


def score(cells: Sequence[str]) -> int:
    columns = _find(cells)
    either = {heading_key(cell) for cell in cells}.intersection(_PERHAPS_DESIGNATORS)
    points = len(columns) + len(either)
    if "designators" in columns:
        return points + 2
    listed = "quantity" in columns or (either and columns)
    return points if listed and points > 1 else 0


def layout_of(header: Row, rows: Sequence[Row]) -> BillLayout:
    keys = [heading_key(cell) for cell in header.cells]
    columns = _find(header.cells)
    doubts = [*_settle_designators(header, keys, columns, rows[:_SAMPLE])]
    doubts += _settle_quantity(header, keys, columns, rows[:_SAMPLE])
    others = [i for i, key in enumerate(keys) if key in _EITHER and i not in columns.values()]
    if others and "value" not in columns:
        columns["value"] = others.pop(0)
    if "comment" in keys and keys.index("comment") not in columns.values():
        # Altium's comment is the part's name, even beside a value.
        others.insert(0, keys.index("comment"))
    numbers = _HEADINGS["number"].split()
    naming = [i for i, key in enumerate(keys) if key in numbers or i == columns.get("value")]
    describing = [columns[role] for role in _DESCRIBING if role in columns]
    if "description" not in columns and "comment" in keys:
        describing = list(dict.fromkeys((keys.index("comment"), *describing)))
    describing += [i for i in (*others, *naming) if i not in describing]
    roles = {index: role for role, index in columns.items()}
    roles |= {i: "number" if keys[i] in numbers else "value" for i in describing if i not in roles}
    for index, key in enumerate(keys):
        if index not in roles and not _SAYS_NOTHING.search(key):
            roles[index] = "note" if _NOTES.search(key) else "other"
    evidence = [(role, i) for i, role in roles.items() if role not in ("designators", "quantity")]
    return BillLayout(header, keys, columns, describing, naming + others, evidence, doubts)


def _settle_designators(
    header: Row, keys: list[str], columns: dict[str, int], rows: Sequence[Row]
) -> Iterator[str]:
    """The cells decide where the headings do not: `References` may hold a supplier's numbers."""
    headed = columns.get("designators")
    if headed is not None and _holds_designators(rows, headed):
        rivals = [
            i for i, key in enumerate(keys) if i > headed and _LOOSELY["designators"].search(key)
        ]
        for rival in (i for i in rivals if _holds_designators(rows, i)):
            yield f"the designators are those under {header(headed)!r}, not {header(rival)!r}"
        return
    likely = [keys.index(key) for key in _PERHAPS_DESIGNATORS if key in keys]
    free = [
        i
        for i, key in enumerate(keys)
        if i not in columns.values() and not _SAYS_NOTHING.search(key)
    ]
    for index in (*(likely if headed is None else ()), *free):
        # Under a heading that gives no hint, it takes several rows, and more than one letter.
        letters = {prefix(row(index)) for row in rows if is_usual(row(index).split(",")[0])}
        sure = (headed is None and index in likely) or {"R", "C"} <= letters
        if sure and _holds_designators(rows, index):
            columns["designators"] = index
            return


def _settle_quantity(
    header: Row, keys: list[str], columns: dict[str, int], rows: Sequence[Row]
) -> Iterator[str]:
    """Of several quantities, such as one to order, the one that the designators bear out."""
    found = [i for i, key in enumerate(keys) if "qty" in key or "quantity" in key]
    if "quantity" not in columns or len(found) < 2:
        return
    if "designators" in columns:
        counts = [(row, str(len(mentioned(row(columns["designators"]))))) for row in rows]
        columns["quantity"] = max(
            (columns["quantity"], *found), key=lambda i: sum(row(i) == n for row, n in counts)
        )
    elif keys[columns["quantity"]] not in _HEADINGS["quantity"].split():
        yield f"of several quantities, those under {header(columns['quantity'])!r} are counted"


def _holds_designators(rows: Sequence[Row], column: int) -> bool:
    firsts = [words[0] for row in rows if (words := row(column).replace(",", " ").split())]
    return 2 * sum(is_usual(name) and is_known(prefix(name)) for name in firsts) > len(firsts)
