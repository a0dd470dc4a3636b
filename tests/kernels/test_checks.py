"""The benchmark's check of agreement and the check for NEON must both be able to fail."""

import numpy as np
import pytest

from tests.benchmarks.kernels import measure
from tests.c.neon_loops import busiest_loop

VECTOR, SCALAR = "fmla\tv0.4s, v1.4s, v2.4s", "fmadd\ts0, s1, s2, s0"


@pytest.mark.parametrize("found", [[1, 2.2], [1, np.nan], [1], [[1, 2]]])
def test_a_kernel_that_disagrees_with_its_peer_is_not_timed(found):
    with pytest.raises(SystemExit, match="peer"):
        measure("wrong", lambda: found, lambda: [1, 2], 0.1)


@pytest.mark.parametrize(
    ("code", "counts"),
    [
        ([SCALAR, VECTOR, "b.ne\t4 <f+0x4>", SCALAR, "cbnz\tx1, 0 <f>", "ret"], [1, 0]),
        ([VECTOR, VECTOR, SCALAR, "b.ne\t8 <f+0x8>  // b.any", "ret"], [0, 1]),
        ([VECTOR, "b.ne\t0 <f>", SCALAR, SCALAR, "b.ne\t8 <f+0x8>", "ret"], [0, 2]),
        (["b\t8 <f+0x8>", "ret", VECTOR, "b\t4 <f+0x4>"], [0, 0]),
    ],
    ids=["nested", "vectors outside the loop", "a busier scalar loop", "a jump back but no loop"],
)
def test_only_the_busiest_innermost_loop_counts(code, counts):
    listing = "".join(f"{4 * n:4x}:\t{text}\n" for n, text in enumerate(code))
    assert busiest_loop(listing) == counts
