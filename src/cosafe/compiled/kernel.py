"""The decorator for a compiled function."""

import ctypes
import hashlib
import inspect
import threading
from collections.abc import Callable, Iterator
from functools import cache, wraps
from pathlib import Path
from types import FunctionType
from typing import Any, ParamSpec

import numpy as np

from cosafe.compiled.store import stored

Arguments = ParamSpec("Arguments")

_LOCK = threading.Lock()


def kernel(function: Callable[Arguments, int]) -> Callable[Arguments, int]:
    """It takes numbers, contiguous arrays and named tuples of those, by position, and returns an int.

    It and the plain functions that it calls can neither allocate nor raise: callers pass the room they need.
    """
    loaded: dict[Any, Any] = {}

    @wraps(function)
    def call(*arguments: Any) -> int:
        flat: list[Any] = []
        shape = tuple(_flatten(argument, flat) for argument in arguments)
        if shape not in loaded:
            with _LOCK:
                loaded[shape] = loaded.get(shape) or _load(function, shape, flat)
        return int(loaded[shape][0](*flat))

    return call  # type: ignore[return-value]


def _flatten(value: Any, flat: list[Any]) -> Any:
    """Adds the value's numbers and addresses to `flat`, and returns its type as `translation` reads it."""
    if isinstance(value, np.ndarray):
        if not value.flags.c_contiguous:
            raise TypeError("a kernel needs contiguous arrays")
        flat += (value.ctypes.data, *value.shape)
        return value.dtype.char, value.ndim
    if isinstance(value, tuple):
        return type(value), tuple(_flatten(part, flat) for part in value)
    flat.append(float(value) if isinstance(value, float) else int(value))
    return type(flat[-1])


def _reached(function: Any) -> Iterator[tuple[str, Any]]:
    """The global names that a function uses."""
    names = function.__code__.co_names
    return ((name, function.__globals__[name]) for name in names if name in function.__globals__)


def _fingerprint(function: Any) -> Iterator[str]:
    yield _text_of(inspect.getfile(function))
    for name, value in _reached(function):
        if isinstance(value, FunctionType):
            yield from _fingerprint(value)
        elif isinstance(value, int | float):
            yield f"{name}={value}"


@cache
def _text_of(file: str) -> str:
    return Path(file).read_text(encoding="utf-8")


def _load(function: Any, shape: Any, flat: list[Any]) -> tuple[Any, Any]:
    """The callable, and the engine that owns its code."""
    import llvmlite
    from llvmlite import binding as llvm

    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    cpu, features = llvm.get_host_cpu_name(), llvm.get_host_cpu_features().flatten()

    def machine() -> Any:
        return llvm.Target.from_default_triple().create_target_machine(cpu, features, opt=3, jit=True)

    def translated() -> bytes:
        from cosafe.compiled.translation import object_code

        return object_code(function, shape, machine())

    recipe = _text_of(str(Path(__file__).with_name("translation.py")))
    parts = (*_fingerprint(function), recipe, repr(shape), cpu, features, llvmlite.__version__)
    digest = hashlib.sha256("\0".join(parts).encode()).hexdigest()[:20]
    engine = llvm.create_mcjit_compiler(llvm.parse_assembly(""), machine())
    engine.add_object_file(
        llvm.ObjectFileRef.from_data(stored(function.__name__.strip("_"), digest, translated))
    )
    engine.finalize_object()
    kinds = (ctypes.c_double if isinstance(value, float) else ctypes.c_int64 for value in flat)
    return ctypes.CFUNCTYPE(ctypes.c_int64, *kinds)(engine.get_function_address("entry")), engine
