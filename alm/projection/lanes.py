"""How the kernel is laid out and compiled.

Scenarios are SIMD lanes. State is held in records whose every field is an array of `LANES`
scenarios, so the compiler knows the length of each loop and that two fields never overlap.
"""

import hashlib
import re
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Annotated, Any, Protocol, TypeVar, get_type_hints, overload

import numba
import numpy as np
from numba.core.compiler import Compiler
from numba.core.types.containers import BaseNamedTuple

from alm.arrays import Floats

LANES = 128
VECTOR_BYTES = 64

Lanes = Annotated[Floats, (LANES,)]

Record = TypeVar("Record")
Record_co = TypeVar("Record_co", covariant=True)
Function = TypeVar("Function", bound=Callable[..., Any])


class Rows(Protocol[Record_co]):
    """A NumPy array of records: an index gives one record, a name gives that field of them all."""

    @overload
    def __getitem__(self, key: int, /) -> Record_co: ...
    @overload
    def __getitem__(self, key: str, /) -> Floats: ...
    @overload
    def __getitem__(self, key: slice, /) -> "Rows[Record_co]": ...
    def __len__(self) -> int: ...


@cache
def layout(record: type) -> np.dtype[np.void]:
    """The NumPy type of a record that is declared as a class of annotated fields."""
    fields = get_type_hints(record, include_extras=True).items()
    return np.dtype(
        [
            (name, hint) if hint in (int, float) else (name, float, *hint.__metadata__)
            for name, hint in fields
        ],
        align=True,
    )


def aligned_zeros(shape: tuple[int, ...], dtype: np.dtype[Any] | type = float) -> Any:
    """Zeros that start on a cache line, so that no vector load straddles two."""
    size = int(np.prod(shape)) * np.dtype(dtype).itemsize
    memory = np.zeros(size + VECTOR_BYTES, dtype=np.uint8)
    start = -memory.ctypes.data % VECTOR_BYTES
    return memory[start : start + size].view(dtype).reshape(shape)


def new_rows(record: type[Record], count: int) -> Rows[Record]:
    return aligned_zeros((count,), layout(record))  # type: ignore[arg-type]


# The flags make min and max single instructions. They also void any test for NaN, so results are
# checked outside the kernel. Rules allocate nothing, so they run without reference counting.
_OPTIONS: dict[str, Any] = {
    "error_model": "numpy",
    "fastmath": {"nnan", "ninf", "nsz", "contract"},
    "_nrt": False,
}

_SOURCES = [file.read_bytes() for file in sorted(Path(__file__).parent.glob("*.py"))]
_SOURCE_DIGEST = hashlib.sha256(
    b"".join(text for text in _SOURCES if re.search(rb"@kernel|: Lanes|class Terms|class Tax", text))
).hexdigest()[:16]
"""Of the files that hold rules, records or the sections that rules read."""


class _RuleCompiler(Compiler):  # type: ignore[misc]
    """Promises that a rule's arguments do not overlap, which would else be tested before every loop."""

    def define_pipelines(self) -> Any:
        # A tuple with `values` holds the same memory twice: as one array, and as records.
        self.state.flags.noalias = not any(
            isinstance(each, BaseNamedTuple) and "values" in each.fields for each in self.state.args
        )
        return super().define_pipelines()


def kernel(rule: Function) -> Function:
    """Compile a rule that only other compiled code calls. Never hand one the same record twice."""
    wrappers = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True}
    return numba.njit(pipeline_class=_RuleCompiler, **wrappers, **_OPTIONS)(rule)


def entry_point(function: Function) -> Function:
    """Compile a function that Python calls, once a machine."""
    # Numba's cache misses an edit to a callee's file, so its name carries a digest of them all.
    function.__qualname__ += f"_{_SOURCE_DIGEST}"
    options = _OPTIONS | {"_nrt": True, "nogil": True, "no_cfunc_wrapper": True}
    try:
        return numba.njit(cache=True, **options)(function)
    except RuntimeError:  # no folder to write to: compile in every process instead
        return numba.njit(**options)(function)


@kernel
def ratio(part: float, whole: float) -> float:
    """`part / whole`, or 0 where there is no whole."""
    return part / whole if whole > 0.0 else 0.0


@kernel
def clip(value: float, low: float, high: float) -> float:
    return min(max(value, low), high)
