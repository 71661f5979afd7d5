"""Which column of a bill holds what."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from relcore.formats._classify import is_known
from relcore.formats._sheet import Row, find_columns, heading_key
from relcore.formats.bom._designators import is_usual, prefix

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
_SAMPLE = 200


@dataclass(frozen=True)
class Layout:
    header: Row
    keys: list[str]
    columns: dict[str, int]
    describing: list[int]
    """The columns that say what a part is, the most telling first."""
    naming: list[int]
    """Those that may name it exactly: part numbers and the value."""
    evidence: list[tuple[str, int]]
    """Every column that may hint at a part's class, with its role."""


def score(cells: Sequence[str]) -> int:
    columns = find_columns(cells, _HEADINGS)
    either = {heading_key(cell) for cell in cells}.intersection(_PERHAPS_DESIGNATORS)
    points = len(columns) + len(either)
    if "designators" in columns:
        return points + 2
    listed = "quantity" in columns or (either and columns)
    return points if listed and points > 1 else 0


def layout_of(header: Row, rows: Sequence[Row]) -> Layout:
    keys = [heading_key(cell) for cell in header.cells]
    columns = find_columns(header.cells, _HEADINGS)
    if "designators" not in columns:
        for key in _PERHAPS_DESIGNATORS:
            if key in keys and _holds_designators(rows, keys.index(key)):
                columns["designators"] = keys.index(key)
                break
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
    return Layout(header, keys, columns, describing, naming + others, evidence)


def _holds_designators(rows: Sequence[Row], column: int) -> bool:
    firsts = [
        words[0] for row in rows[:_SAMPLE] if (words := row(column).replace(",", " ").split())
    ]
    return 2 * sum(is_usual(name) and is_known(prefix(name)) for name in firsts) > len(firsts)
