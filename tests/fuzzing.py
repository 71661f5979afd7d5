"""Damages valid files, for the readers that must answer each with a result or a RelcoreError."""

import io
import re
import signal
import zipfile
from contextlib import contextmanager, suppress

from hypothesis import given, settings
from hypothesis import strategies as st

from relcore import RelcoreError

_TOKEN = re.compile(rb"[\w.+-]+|\s+|.", re.DOTALL)
_WORD = re.compile(rb"[\w.+-]+")
_NUMBERS = [
    *b"0 1 2 3 64 -1 0.5 1e-30 1e-300 1e300 1e999 1e-999 1,000 nan NaN 2000000000".split(),
    *(b"9" * 30, b"9" * 5000),
]
_AWKWARD = [
    *(*_NUMBERS, b"null", b"true", b"[]", b"{}"),
    *(b"", b"\n", b"\t", b"\0", b"\xff", "é²٣".encode()),
    *(bytes([mark]) for mark in b"\"'<>[]{}(),;:=#$*/\\&%"),
]
_KINDS = [*["number", "swap", "word"] * 3, "insert", "lose", "repeat", "cut"]
_CPU_SECONDS = 120  # some damage leads to a kernel that must first be compiled


@st.composite
def damaged(draw, valid):
    """`valid` with a few numbers or words replaced, pieces lost or repeated, or its end cut off."""
    tokens = _TOKEN.findall(valid)
    words = [at for at, token in enumerate(tokens) if _WORD.match(token)]
    numbers = [at for at in words if tokens[at][:1].isdigit()] or words
    # Another word from the same kind of place keeps the syntax, and so gets past its checks.
    alike = {}
    for at in words:
        alike.setdefault(b"".join(tokens[max(at - 3, 0) : at]), []).append(at)
    groups = [group for group in alike.values() if len(group) > 1] or [words]
    pieces = st.sampled_from(_AWKWARD) | st.sampled_from(sorted({*tokens})) | st.binary(max_size=3)
    # Hypothesis's own integers favour the start of a file.
    places = draw(st.randoms(use_true_random=True))
    for _ in range(places.choice([1, 1, 1, 2, 3])):
        at, size = places.randrange(len(tokens)), places.randrange(1, 20)
        match places.choice(_KINDS):
            case "number":
                tokens[places.choice(numbers)] = places.choice(_NUMBERS)
            case "swap":
                group = places.choice(groups)
                tokens[places.choice(group)] = tokens[places.choice(group)]
            case "word":
                tokens[places.choice(words)] = draw(pieces)
            case "insert":
                tokens[at] += draw(pieces)
            case "lose":
                tokens[at : at + size] = [b""] * len(tokens[at : at + size])
            case "repeat":
                tokens[at] = b"".join(tokens[at : at + size]) + tokens[at]
            case "cut":
                tokens[at:] = [b""] * len(tokens[at:])
    return b"".join(tokens)


@st.composite
def _damaged_within(draw, valid):
    """A workbook whose archive is sound, and one of whose parts is not."""
    with zipfile.ZipFile(io.BytesIO(valid)) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    name = draw(st.sampled_from([n for n in parts if n.startswith("xl/") and "theme" not in n]))
    parts[name] = draw(damaged(parts[name]))
    with zipfile.ZipFile(packed := io.BytesIO(), "w") as archive:
        for name, content in parts.items():
            archive.writestr(name, content)
    return packed.getvalue()


@contextmanager
def _no_hang():
    def give_up(*_):
        raise SystemExit(f"the reader has hung: it took {_CPU_SECONDS} s of CPU")

    before = signal.signal(signal.SIGVTALRM, give_up)
    signal.setitimer(signal.ITIMER_VIRTUAL, _CPU_SECONDS)
    try:
        yield
    finally:
        signal.setitimer(signal.ITIMER_VIRTUAL, 0)
        signal.signal(signal.SIGVTALRM, before)


def fuzz(path, read, examples=60):
    """`read(path)` must accept the file as it is, and accept or refuse any damage, and noise."""
    valid = path.read_bytes()
    read(path)
    mutations = _damaged_within(valid) if valid.startswith(b"PK") else damaged(valid)
    noise = st.binary(max_size=40) | st.text(max_size=40).map(str.encode)

    for contents, count in ((mutations, examples), (noise, examples // 6)):

        @settings(max_examples=count, report_multiple_bugs=False)
        @given(contents)
        def read_or_refused(content):
            path.write_bytes(content)
            with _no_hang(), suppress(RelcoreError):
                read(path)

        read_or_refused()
