"""Lets a package list its public names and its offers, and import each only when it is used."""

import ast
import functools
import importlib
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path
from typing import Any


def lazy_exports(package: dict[str, Any]) -> tuple[Callable[[str], Any], Callable[[], list[str]]]:
    """A package's `__getattr__` and `__dir__`, for the imports under its `if TYPE_CHECKING:`.

    Pass `globals()`. That block is the module's first `if`, and its imports are absolute, with no
    `as`.
    """

    @functools.cache
    def homes() -> dict[str, str]:
        source = ast.parse(Path(package["__file__"]).read_bytes())
        block = next(node for node in source.body if isinstance(node, ast.If))
        return {
            alias.name: str(node.module)
            for node in block.body
            if isinstance(node, ast.ImportFrom)
            for alias in node.names
        }

    def find(name: str) -> Any:
        if name not in homes():
            raise AttributeError(f"module {package['__name__']!r} has no attribute {name!r}")
        package[name] = getattr(importlib.import_module(homes()[name]), name)
        return package[name]

    return find, lambda: sorted({*package, *homes()})


class LazyOffers(Mapping[str, Any]):
    """What a hook returns, given as `module:object` by name. Each is imported when it is used."""

    def __init__(self, targets: Mapping[str, str]) -> None:
        self._targets = targets
        self._imported = functools.cache(imported)

    def __getitem__(self, name: str) -> Any:
        return self._imported(self._targets[name])

    def __iter__(self) -> Iterator[str]:
        return iter(self._targets)

    def __len__(self) -> int:
        return len(self._targets)


def imported(target: str) -> Any:
    """What an entry point such as `module` or `module:object [extra]` names."""
    module, _, path = (part.strip() for part in target.partition("[")[0].partition(":"))
    return functools.reduce(getattr, filter(None, path.split(".")), importlib.import_module(module))
