"""Largest integer products by the processor's dot-product instructions.

The kernel is a few dozen lines of LLVM, compiled in milliseconds, so there is no cache to warm. It
keeps a block of sums and a running maximum in registers, and stores nothing.
"""

from __future__ import annotations

import ctypes
import os
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np

from kissing.core.verifier.simd_source import BLOCK, VECTORS, kernel_source
from kissing.exact.integers import Integers, magnitude


@dataclass(frozen=True)
class Kernel:
    """One instruction that adds the products within each word of `bits` bits, `lanes` at a time."""

    path: str
    instruction: str
    lanes: int
    features: tuple[str, ...]
    bits: int = 32

    @property
    def entry_type(self) -> Any:
        return np.int8 if self.path == "int8" else np.int16

    def is_exact_for(self, left: int, right: int, bound: int) -> bool:
        """Whether entries up to `left` and `right`, with products up to `bound`, come out right.

        Sums wrap, so the last is right whenever it fits a word. Within a 16-bit word the two
        products saturate instead, and there an entry of `right` has been raised by up to its size.
        """
        limit = 1 << self.bits - 1
        fits = max(left, right) <= np.iinfo(self.entry_type).max and bound < limit
        return fits and (self.bits > 16 or 4 * left * right < limit)

    def block_maxima(
        self, left: Integers, right: Integers, absolute: bool, upper: bool
    ) -> Iterator[tuple[range, int, int]]:
        """For each block of rows of `left @ right.T`: the rows, the largest value, and its area.

        With `upper`, a row meets only the rows of `right` that come after it.
        """
        run = _compile(self, absolute)
        panel = VECTORS * self.lanes
        word, repeats = np.dtype(f"int{self.bits}"), 32 // self.bits
        entries = self._padded(left, BLOCK)
        # Byte instructions take one side unsigned: raise it, and start each sum that much lower.
        shift = magnitude(right) if self.path == "int8" else 0
        columns = (self._padded(right, panel) + self.entry_type(shift)).view(word)
        starts = (entries.sum(axis=1, dtype=np.int64) * -shift).astype(word)
        rows, starts = (x.repeat(repeats, axis=-1) for x in (entries.view(word), starts[:, None]))
        depth = columns.shape[1]
        panels = np.ascontiguousarray(columns.reshape(-1, panel, depth).transpose(0, 2, 1))

        def maximum(top: int) -> tuple[range, int, int]:
            block = range(top, min(top + BLOCK, len(left)))
            skipped, own = (top, len(block)) if upper else (0, 0)
            rest = panels[skipped // panel :]
            addresses = (array.ctypes.data for array in (rows[top:], starts[top:], rest))
            pairs = len(block) * (len(right) - skipped) - own * (own + 1) // 2
            return block, run(*addresses, len(rest), depth, own), pairs

        pool = ThreadPoolExecutor(available_cores())
        try:
            yield from pool.map(maximum, range(0, len(left), BLOCK))
        finally:
            pool.shutdown(cancel_futures=True)

    def _padded(self, matrix: Integers, multiple: int) -> Integers:
        """Rows of whole words. Copies of the last row pad them: they cannot raise a maximum."""
        height, width = matrix.shape
        per_word = self.bits // 8 // np.dtype(self.entry_type).itemsize
        padded = np.zeros((height + -height % multiple, width + -width % per_word), self.entry_type)
        padded[:height, :width] = matrix
        padded[height:] = padded[height - 1]
        return padded


KERNELS = (
    Kernel("int8", "avx512.vpdpbusd.512", 16, ("avx512vnni",)),
    Kernel("int8", "avx512.vpdpbusd.256", 8, ("avxvnni",)),
    Kernel("int8", "avx512.vpdpbusd.256", 8, ("avx512vnni", "avx512vl")),
    Kernel("int8", "avx2.pmadd.ub.sw", 16, ("avx2",), bits=16),
    Kernel("int16", "avx512.vpdpwssd.512", 16, ("avx512vnni",)),
    Kernel("int16", "avx2.pmadd.wd", 8, ("avx2",)),
)


def available_cores() -> int:
    """The number of processors that this process may use."""
    affinity = getattr(os, "sched_getaffinity", None)
    return len(affinity(0)) if affinity else os.cpu_count() or 1


@cache
def available() -> tuple[Kernel, ...]:
    """The kernels that this processor can run, fastest first."""
    import llvmlite.binding as llvm

    try:
        features = llvm.get_host_cpu_features()
    except RuntimeError:
        return ()
    return tuple(kernel for kernel in KERNELS if all(map(features.get, kernel.features)))


def choose(paths: Sequence[str], left: int, right: int, bound: int) -> Kernel | None:
    """The fastest kernel that is exact for entries and products up to these sizes."""
    for kernel in available() if "int16" in paths else ():
        if kernel.path in paths and kernel.is_exact_for(left, right, bound):
            return kernel
    return None


@cache
def _compile(kernel: Kernel, absolute: bool) -> Callable[..., int]:
    import llvmlite.binding as llvm

    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    module = llvm.parse_assembly(
        kernel_source(kernel.instruction, kernel.lanes, kernel.bits, absolute)
    )
    module.verify()
    machine = llvm.Target.from_triple(llvm.get_process_triple()).create_target_machine(
        features=",".join(f"+{feature}" for feature in kernel.features), opt=2, jit=True
    )
    engine = llvm.create_mcjit_compiler(module, machine)
    engine.finalize_object()
    signature = ctypes.CFUNCTYPE(ctypes.c_int64, *[ctypes.c_void_p] * 3, *[ctypes.c_int64] * 3)
    function: Any = signature(engine.get_function_address("maximum"))
    function.engine = engine  # it owns the machine code
    return function
