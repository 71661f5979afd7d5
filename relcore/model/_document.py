"""`document`: the title block of the report and of the workbooks."""

from typing import NamedTuple

from relcore._record import record
from relcore.model._yaml import Node

DOCUMENT_KEYS = ("number", "revision", "date", "author", "organisation")


class Approval(NamedTuple):
    """What is left empty is for a pen."""

    role: str
    name: str = ""
    date: str = ""


@record
class Document:
    entries: tuple[tuple[str, str], ...] = ()
    approvals: tuple[Approval, ...] = ()

    @property
    def reference(self) -> str:
        """For the foot of each page."""
        given = dict(self.entries)
        revision = f"revision {given['revision']}" if "revision" in given else ""
        return ", ".join(filter(None, [given.get("number"), revision]))


def read_document(node: Node) -> Document:
    fields = node.fields("the document", optional=[*DOCUMENT_KEYS, "approvals"])
    approvals = [
        entry.fields("an approval", ["role"], ["name", "date"])
        for entry in (fields["approvals"].sequence("approvals") if "approvals" in fields else ())
    ]
    return Document(
        tuple((key, fields[key].text(key)) for key in DOCUMENT_KEYS if key in fields),
        tuple(Approval(**{key: n.text(key) for key, n in each.items()}) for each in approvals),
    )
