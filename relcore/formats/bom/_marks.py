"""Do-not-populate marks: words in any column, or a column of yes and no."""

import re
from collections.abc import Collection, Iterator, Sequence

from relcore.formats._rate_table import NO, YES
from relcore.formats._sheet import Row, heading_key
from relcore.formats.bom._designators import expand, mentioned
from relcore.formats.bom._layout import BillLayout

_VERB = r"(?:populate|pop|place|fit|install|insert|stuff|mount|load|assemble)"
_DONE = r"(?:populated|placed|fitted|installed|inserted|stuffed|mounted|loaded|assembled)"
_GAP = r"[ _-]?"
_WORDS = (
    rf"dn[pif]|d\.n\.[pif]\.?|(?:do{_GAP}not|don['\u2019]?t|not?){_GAP}{_VERB}|"
    rf"(?:not|non|un){_GAP}{_DONE}|not to be {_DONE}|excluded from board|"
    r"(?-i:N[FMP]) ?(?=\([A-Z]{1,5}\d)|"
    r"leave (?:off|unpopulated|empty)|exclude from bom|ne pas (?:monter|poser|c[aâ]bler)|no montar|"
    r"nicht best(?:ü|ue)ck(?:t|en)|unbest(?:ü|ue)ckt|non mont[ée]|不贴"
)
MARK = re.compile(rf"(?=[delnu不])(?<![a-z0-9])(?:{_WORDS})(?![a-z0-9])", re.IGNORECASE)
_SECTION = re.compile(
    rf"\W*(?:optional components.*)?(?:{_WORDS})(?: parts| components| items| list)?\W*",
    re.IGNORECASE,
)
_POINTS_DOWN = re.compile(r"\b(?:below|following|these|hereafter)\b", re.IGNORECASE)
_DENIED = re.compile(
    r"\b(?:not|no|non|was|formerly|previously|removed?|no longer)[ -]dn[pif]\b|"
    r"\bdn[pif]\W+(?:no|false|removed)\W*$|://|"
    r"\b(?:with|at|under) no.load|\b(?:no.load|unloaded) (?:current|q|speed|voltage|power)",
    re.IGNORECASE,
)
# An assembly note about where, how or when, or about one pin, or about one build among several.
_QUALIFIED = re.compile(
    rf"(?:{_VERB}|{_DONE})(?: \w+)? (?:near|next to|close to|beside|under|over|above|below|within|"
    r"backwards?|reversed|upside|flush|before|after|until|without|by hand)\b|"
    rf"\b(?:pins?|pads?|positions?) [\d, &-]+(?:is |are )?(?:{_WORDS})|"
    rf"[;,.] *(?:{_VERB}|{_DONE}) (?:on|for|in) ",
    re.IGNORECASE,
)
# These also mean "normally closed", "non-polar" or a maker, so they count only as a value or note.
_SHORT = re.compile(r"(?!nF)(?i:n[./]?[pfmicl]\.?|dn[msl]|n\.b\.|omit|omitted|not used|unused)")
_SHORT_BESIDE_VALUE = re.compile(r"^N[CM][/_]|\S[/_(]N[CM]\)?$|\s\(N[CM]\)$|\bDN[MS]\)?$")
_SHORT_AS_VALUE = re.compile(r"^[RCL] N\.[CP]\.(?: |$)")
_SHORT_AFTER_OHMS = re.compile(r"(?<=\S)[ /_(]+N[FMP]\)?$")
_RESISTOR = re.compile(r"R\d")
_NOT_APPLICABLE = re.compile(r"N/?A(?: ?[(/_].*)?|.*[(/_]N/?A\)?|open", re.IGNORECASE)
_PASSIVE = re.compile(r"(?:[RCL]|FB)\d")
_CONTACTS = re.compile(r"(?:SW?|K|RLY?|RY)\d")
_NOTES = re.compile(r"note|remark|comment|status|variant|config|option|assembl|popul|fit|dn[pif]")

_MEANS_ABSENT = re.compile(
    rf"dn[pifms]|(?:donot|not?){_VERB}|(?:not|un){_DONE}|excluded?fromboard|omit"
)
_MEANS_PRESENT = re.compile(
    rf"(?:is|tobe)?(?:{_VERB}|{_DONE}|population|assembly|placement|bestuckt|bestucken)(?:yn)?"
)
_ON = YES | {"✓", "✔", "☑"}
_NOTHING = ("", "na", "none")


def heads_absent_parts(text: str) -> bool:
    """Whether a row of one cell says that those below it are not fitted."""
    if _SECTION.fullmatch(text):
        return True
    plain = not (
        _DENIED.search(text) or re.search(r"\d|\b(?:if|unless|marked|when)\b|=", text, re.I)
    )
    return plain and bool(MARK.search(text) and _POINTS_DOWN.search(text))


def beside_marks(cell: str) -> tuple[str, list[str]]:
    """A cell of designators without its marks, and those that carry one: `R1, R2 (DNP)`."""
    if not MARK.search(cell):
        return cell, []
    clean = MARK.sub(" ", cell).replace(":", " ")
    if len(MARK.findall(cell)) == 1 and MARK.match(cell.lstrip("([ ")):
        return clean, expand(clean)
    marked: list[str] = []
    names: list[str] = []
    for piece in re.split("[,;]", cell):
        last = names[-1:]  # lends its letters to a bare number
        own = expand(",".join([*last, MARK.sub(" ", piece)]))[len(last) :]
        if MARK.search(piece):
            marked += own or (last if marked else names)
        names += own
    return clean, marked


class Marks:
    """Finds the marks in the rows under one header."""

    def __init__(self, layout: BillLayout, rates: int | None = None) -> None:
        """`rates` is a column of failure rates, where 0 under `FIT` does not mean no."""
        self.layout = layout
        keys = [(index, key) for index, key in enumerate(layout.keys) if index != rates]
        self.absent = [i for i, key in keys if _MEANS_ABSENT.fullmatch(key)]
        self.present = [i for i, key in keys if _MEANS_PRESENT.fullmatch(key)]
        roles = [layout.columns.get(role) for role in ("value", "quantity", "description")]
        self.short = [i for i, key in keys if i in roles or _NOTES.search(key)]

    def cells(self, row: Row, names: Sequence[str]) -> Iterator[str]:
        """What in a row says that something is not fitted."""
        designators = self.layout.columns.get("designators")
        if MARK.search("\n".join(row.cells)):
            for index, cell in enumerate(row.cells):
                marked = index != designators and MARK.search(cell)
                if marked and not _DENIED.search(cell) and not _QUALIFIED.search(cell):
                    yield cell
        for index in self.short:
            cell = row(index)
            found = _SHORT.fullmatch(cell) or ("N" in cell and _SHORT_BESIDE_VALUE.search(cell))
            found = found or _SHORT_AS_VALUE.match(cell)
            if not found and names and _RESISTOR.match(names[0]):
                found = _SHORT_AFTER_OHMS.search(cell)
            if found and not ("C" in found[0].upper() and names and _CONTACTS.match(names[0])):
                yield cell
        for columns, answers in ((self.absent, _ON), (self.present, NO)):
            for index in columns:
                if (heading_key(row(index)) or row(index)) in answers:
                    yield f"{self.layout.header(index)}: {row(index)}"
        for index in self.absent:
            if names and not set(names).isdisjoint(mentioned(row(index))):
                yield row(index)

    def not_applicable(self, row: Row, names: Sequence[str]) -> str | None:
        """`NA` as the value of a part that must have one, and that no part number stands in for."""
        value = row(self.layout.columns.get("value"))
        if not _NOT_APPLICABLE.fullmatch(value):
            return None
        if (names and all(map(_PASSIVE.match, names))) or value.startswith("NA("):
            number = row(self.layout.columns.get("number"))
            return None if re.search(r"\d", number) else value
        return None

    def doubts(self, fitted: Sequence[Row]) -> Iterator[tuple[Row, str]]:
        """Cells that say neither yes nor no, in rows that were counted as fitted."""
        for row in fitted:
            for cell in row.cells if MARK.search("\n".join(row.cells)) else ():
                if MARK.search(cell) and _QUALIFIED.search(cell):
                    yield row, f"the note {cell!r}"
        for index in self.absent:
            for row in fitted:
                key = heading_key(row(index))
                if not (key in NO or key in (*_NOTHING, "p") or _MEANS_PRESENT.fullmatch(key)):
                    header = self.layout.header(index)
                    yield row, f"here and below, {row(index)!r} under {header!r}"
                    break
        for index in self.present:
            blank = [row for row in fitted if not row(index)]
            if blank and any((heading_key(row(index)) or row(index)) in _ON for row in fitted):
                yield blank[0], f"here and below, an empty cell under {self.layout.header(index)!r}"


def named_in(cell: str, listed: Collection[str]) -> set[str]:
    """The bill's designators that a remark mentions."""
    return {name for name in mentioned(MARK.sub(" ", cell)) if name in listed}


def says_only(note: str, named: Collection[str]) -> bool:
    """Whether a note marks these designators and adds no condition: `DNP: R5, R7`."""
    words = mentioned(MARK.sub(" ", note))
    return all(word in named or word.lower() in ("note", "is", "are") for word in words)
