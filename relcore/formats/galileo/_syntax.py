"""Splits a Galileo file into its statements."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from relcore._errors import Location, RelcoreError

MAX_BYTES = 8 * 2**20
MAX_STATEMENTS = 100_000
MAX_NAME = 500

_TOKEN = re.compile(
    r"""(?P<skip>\s+|//[^\n]*|/\*.*?\*/)
    |"(?P<quoted>[^"\n]*)"
    |(?P<mark>[;=])
    |(?P<word>(?:[^\s;="/]|/(?![/*]))+)
    |(?P<stray>.)""",
    re.VERBOSE | re.DOTALL,
)


class Word(NamedTuple):
    text: str
    quoted: bool
    where: Location
    value: str | None = None
    """What follows `=`, if anything does."""

    def error(self, cause: str) -> RelcoreError:
        return RelcoreError(cause, self.where)

    def is_keyword(self, keyword: str) -> bool:
        return not self.quoted and self.text.lower() == keyword


def statements(text: str, file: str) -> list[list[Word]]:
    found: list[list[Word]] = []
    words: list[Word] = []
    tokens = _tokens(text, file)
    for kind, word in tokens:
        if kind == ";":
            found += [words] if words else []
            words = []
            if len(found) > MAX_STATEMENTS:
                raise word.error(f"the tree has over the limit of {MAX_STATEMENTS:,} statements")
        elif kind == "=":
            following, value = next(tokens, (";", word))
            if not words or words[-1].quoted or words[-1].value is not None or following != "word":
                raise word.error("`=` must stand between a key and its value, as in lambda=0.5")
            words[-1] = words[-1]._replace(value=value.text)
        else:
            words.append(word)
    if words:
        raise words[-1].error(f"the statement about {words[0].text!r} does not end in `;`")
    return found


def _tokens(text: str, file: str) -> Iterator[tuple[str, Word]]:
    line = 1
    for match in _TOKEN.finditer(text):
        kind, where = str(match.lastgroup), Location(file, line)
        if kind == "stray":
            opened = "a quoted name" if match[0] == '"' else "a comment"
            raise RelcoreError(f"{opened} is not closed", where)
        if kind == "skip":
            line += match[0].count("\n")
        elif not 0 < len(match[kind]) <= MAX_NAME or not match[kind].isprintable():
            raise RelcoreError(f"a name must be 1 to {MAX_NAME} printable characters", where)
        else:
            yield match[0] if kind == "mark" else "word", Word(match[kind], kind == "quoted", where)
