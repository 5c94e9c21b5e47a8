"""The width of the vectors that the kernels are compiled for."""

from numba.core import config
from numba.core.codegen import get_host_cpu_features


def lanes_for(features: str) -> int:
    """The kernels keep up to eight sums in registers, with room for their operands.

    AVX-512 has 32 registers of 16 floats and AVX2 16 of 8. NEON has 32 of 4, which in pairs are like AVX2's.
    """
    return 16 if "+avx512f" in features.split(",") else 8


_ASKED_FOR = getattr(config, "CPU_FEATURES", None)  # by NUMBA_CPU_FEATURES
LANES = lanes_for(get_host_cpu_features() if _ASKED_FOR is None else _ASKED_FOR)
RUN = 8  # pixels that lie side by side; a vector holds one run or two
RUNS = LANES // RUN
