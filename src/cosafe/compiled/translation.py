"""From a Python function to machine code that needs neither Numba nor Python."""

from types import FunctionType
from typing import Any

import numba
import numpy as np
from llvmlite import binding as llvm
from numba import types

# Without Numba's runtime no reference is counted, and the code calls nothing outside itself.
_OPTIONS = {"error_model": "numpy", "_nrt": False}


def object_code(function: Any, shape: Any, machine: Any) -> bytes:
    """An object file whose function `entry` takes the arguments as `kernel` flattens them."""
    names: dict[str, Any] = {"carray": numba.carray, "function": _jitted(function, {})}
    parameters: list[Any] = []

    def parameter(kind: Any) -> str:
        parameters.append(kind)
        return f"p{len(parameters) - 1}"

    def rebuilt(kind: Any) -> str:
        if kind in (int, float):
            return parameter(types.int64 if kind is int else types.float64)
        if isinstance(kind[0], str):
            address = parameter(types.CPointer(numba.from_dtype(np.dtype(kind[0]))))
            return f"carray({address}, ({''.join(parameter(types.int64) + ',' for _ in range(kind[1]))}))"
        names[kind[0].__name__] = kind[0]
        return f"{kind[0].__name__}({', '.join(map(rebuilt, kind[1]))})"

    call = f"function({', '.join(map(rebuilt, shape))})"
    exec(f"def entry({', '.join(f'p{n}' for n in range(len(parameters)))}): return {call}", names)
    compiled = numba.cfunc(types.int64(*parameters), error_model="numpy")(names["entry"])
    module = llvm.parse_assembly(compiled.inspect_llvm())
    module.get_function(compiled.native_name).name = "entry"
    _close(module)
    return bytes(machine.emit_object(module))


def _jitted(function: Any, done: dict[Any, Any]) -> Any:
    """With the functions that it calls jitted too."""
    if function not in done:
        names = dict(function.__globals__)
        for name in function.__code__.co_names:
            if isinstance(names.get(name), FunctionType):
                names[name] = _jitted(names[name], done)
        copy = FunctionType(function.__code__, names, function.__name__)
        done[function] = numba.njit(no_cpython_wrapper=True, no_cfunc_wrapper=True, **_OPTIONS)(copy)
    return done[function]


def _close(module: Any) -> None:
    """Numba's code for reporting exceptions is never reached, but a loader still needs its symbols."""
    stubs = ["declare void @llvm.trap()"]
    for symbol in (*module.functions, *module.global_variables):
        if symbol.is_declaration and symbol.name.startswith(("Py", "_Py", "numba_", "NRT_")):
            name = f'@"{symbol.name}"'
            trap = f"define void {name}() {{\n  call void @llvm.trap()\n  unreachable\n}}"
            stubs.append(trap if symbol.is_function else f"{name} = global i64 0")
    missing = llvm.parse_assembly("\n".join(stubs))
    missing.triple, missing.data_layout = module.triple, module.data_layout
    module.link_in(missing)
