"""The CUDA of each kernel, and how it is launched.

`python -m sdmsop.kernels.cuda.source walk` prints a kernel's.
"""

import re
import sys
from functools import cache
from importlib import import_module
from importlib.resources import files

from sdmsop.kernels.clock import one_off
from sdmsop.kernels.constants import BLOCK, FAR, LANES
from sdmsop.kernels.layout import KERNELS, PLAIN
from sdmsop.kernels.native import store
from sdmsop.kernels.records import Variant

# A fused multiply-add would round differently from the CPU.
OPTIONS = ("--std=c++17", "--fmad=false")
_WARP = 32
_LANES_PER_ITEM = {
    "evaluate": LANES,
    "recover_nodes": LANES,
    "charge_routes": LANES,
    "price_splices": LANES,
    "select_mates": LANES,
}


def lanes_per_item(kernel: str) -> int:
    return _LANES_PER_ITEM.get(kernel, _WARP)


def readable_source(kernel: str) -> str:
    """Whole, so that CuPy's cache notices any change. It serves every variant."""
    from sdmsop.kernels.cuda.header import header
    from sdmsop.kernels.cuda.translator.program import Program

    (file, job), program = KERNELS[kernel], Program()
    function = getattr(import_module(f"sdmsop.kernels.cpu.{file}"), kernel)
    try:
        program.signature_of(function)
    except SyntaxError as refusal:  # it names its Python line, which the translator's frames bury
        raise refusal.with_traceback(None) from None
    items = "item, item + 1" if "last" in function.__annotations__ else "item"
    parts = [
        f"[[maybe_unused]] constexpr int BLOCK = {BLOCK};\n"
        f"constexpr int TEAM_LANES = {LANES}, FAR_CODE = {FAR};\n"
        f"constexpr int ITEM_LANES = {lanes_per_item(kernel)};",
        *(
            f'#line 1 "cuda/{name}"\n' + files(__package__).joinpath(name).read_text("utf-8")
            for name in ("scalars.cuh", "lanes.cuh")
        ),
        '#line 1 "cuda/header.py"\n' + header(),
        "namespace search {",
        program.text(),
        "}  // namespace search",
        f"KERNEL({kernel}, {job.__name__}, {items})",
    ]
    return "\n\n".join(parts) + "\n"


def with_directives(source: str) -> str:
    """A compiler's errors then point at the Python. Unrolled loops would only fill its cache."""
    source = re.sub(
        r"(?m)^( *(?:for|while) \(.*  // \S+\.py:\d+)$", r"#pragma unroll 1\n\1", source
    )
    return re.sub(r"(?m)^(.*)  // (\S+\.py):(\d+)$", r'#line \3 "\2"\n\1', source)


@cache
def _stored_source(kernel: str) -> str:
    """Translating imports Numba, which a later process can so do without."""
    with one_off():
        if not (text := store.read(f"{kernel}.cu")):
            text = with_directives(readable_source(kernel)).encode()
            store.write(f"{kernel}.cu", text)
    return text.decode()


def source_of(kernel: str, variant: Variant = PLAIN) -> str:
    values = (dict(PLAIN) | dict(variant)).items()
    defined = "".join(f"#define VARIANT_{name} {value}\n" for name, value in values)
    return defined + _stored_source(kernel)


if __name__ == "__main__":
    print(readable_source(sys.argv[1]), end="")
