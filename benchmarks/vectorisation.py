"""Check in the compiled code that every rule with a loop over lanes uses vector instructions."""

import inspect
import os
import re
import sys
import time
from tempfile import TemporaryDirectory

VECTOR_ARITHMETIC = re.compile(r"= (?:tail call |f(?:add|sub|mul|div) )[^<\n]*<(?:vscale x )?(\d+) x double>")
EXEMPT = {
    "copy_rows": "only copies",
    "clear": "only clears",
    "read_plan": "copies, or looks up a table lane by lane",
    "value_caps": "calls erfc, once a projection",
}


def vector_widths() -> dict[str, list[int]]:
    """For each rule that loops over lanes, the width of each vector operation in its optimised code."""
    from alm.projection.engine import compile_kernel

    start = time.perf_counter()
    compile_kernel()
    print(f"The kernel compiled in {time.perf_counter() - start:.0f} s")
    modules = [module for name, module in sys.modules.items() if name.startswith("alm.projection.")]
    return {
        name: [int(width) for width in VECTOR_ARITHMETIC.findall(rule.inspect_llvm(rule.signatures[-1]))]
        for module in modules
        for name, rule in vars(module).items()
        if hasattr(rule, "py_func") and "in range(LANES)" in inspect.getsource(rule.py_func)
        if name not in EXEMPT
    }


if __name__ == "__main__":
    with TemporaryDirectory() as os.environ["NUMBA_CACHE_DIR"]:  # cached code cannot be inspected
        widths = vector_widths()
    for name, found in widths.items():
        print(f"{name:<26}{len(found):4} vector operations, {max(found, default=1)} numbers wide")
    sys.exit(0 if widths and all(widths.values()) else 1)
