"""Finds a kernel's machine code in the cache, or has it made, and links it into this process."""

import ctypes
import functools
import hashlib
import os
import sys
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any

import llvmlite
import llvmlite.binding as llvm

from relcore._activity import doing
from relcore._kernels import _cache
from relcore._kernels._fingerprint import describe

_ENTRY = "relcore_kernel"


def load(
    function: Callable[..., Any], signature: str, arguments: tuple[Any, ...]
) -> tuple[int, object]:
    """The address of the kernel's entry, and what must be kept for that to stay valid."""
    returns = function.__annotations__["return"]
    made_of = f"{_toolchain()} {processor()} {signature} {returns} {describe(function)}"
    name = f"{function.__name__.strip('_<>')}-{hashlib.sha256(made_of.encode()).hexdigest()[:32]}"
    if (code := _cache.read(name)) is None:
        with doing("compiling, for this and later runs"), _cache.building(name):
            if (code := _cache.read(name)) is None:
                from relcore._kernels._compiler import compile_entry

                entry = compile_entry(function, arguments)
                if (code := _object_code(entry)) is None:
                    cause = f"the kernel {function.__name__} calls into numba, so it is not kept"
                    warnings.warn(cause, RuntimeWarning, stacklevel=1)
                    return entry.address, entry
                _cache.write(name, code)
    # An engine is made from a module, and would take longer to compile an empty one than to link.
    engine = llvm.create_mcjit_compiler(empty := llvm.parse_assembly(""), _target_machine())
    engine.remove_module(empty)
    engine.add_object_file(llvm.ObjectFileRef.from_data(code))
    engine.finalize_object()
    return engine.get_function_address(_ENTRY), engine


@functools.cache
def processor() -> tuple[str, str, str]:
    """The triple, the processor's name and its features, which numba's settings may override."""
    try:
        features = llvm.get_host_cpu_features().flatten()
    except RuntimeError:  # LLVM cannot tell on this system
        features = ""
    name = os.environ.get("NUMBA_CPU_NAME") or llvm.get_host_cpu_name()
    features = os.environ.get("NUMBA_CPU_FEATURES", "" if name == "generic" else features)
    return llvm.get_process_triple(), name, features


@functools.cache
def _toolchain() -> list[object]:
    """Each release of numba has its own llvmlite, whose version is known without importing it."""
    ours = [Path(__file__).with_name(f"_{n}.py") for n in ("arguments", "compiler", "loader")]
    digest = hashlib.sha256(b"".join(path.read_bytes() for path in ours)).hexdigest()
    settings = sorted(pair for pair in os.environ.items() if pair[0].startswith("NUMBA_"))
    settings = [pair for pair in settings if pair[0] != "NUMBA_CACHE_DIR"]
    return [sys.version_info[:2], llvmlite.__version__, digest, settings]


def _target_machine() -> Any:
    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    triple, name, features = processor()
    target = llvm.Target.from_triple(triple)
    relocation = "static" if target.name.startswith("x86") else "default"
    return target.create_target_machine(name, features, opt=3, reloc=relocation, jit=True)


def _object_code(entry: Any) -> bytes | None:
    """None if the code calls into numba, as for a special function, and so cannot load alone."""
    module = llvm.parse_assembly(entry.inspect_llvm())
    for value in (*module.functions, *module.global_variables):
        if value.name == entry.native_name:
            value.name = _ENTRY
        elif value.is_declaration and not _in_the_c_library(value.name):
            return None
    return bytes(_target_machine().emit_object(module))


def _in_the_c_library(name: str) -> bool:
    library = ctypes.CDLL("ucrtbase" if sys.platform == "win32" else None)
    return name.startswith("llvm.") or hasattr(library, name)
