"""From a model's file to a network. The graph is kept in the cache, since building it takes seconds."""

import hashlib
import zlib
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import cache
from pathlib import Path

from ..drafts import sweep, whole_file
from ..errors import SrtdError
from ..system import check_memory
from .fetching import cache_folder, has_passed
from .graph import Graph, Tensor, Weights
from .runtime import Network, has_onnxruntime

MOST_CACHED_BYTES = 200 * 2**20
BUILDING_COPIES = 4  # of the weights; protobuf ends the process if it cannot have its own

Forward = Callable[[Graph], Sequence[Tensor]]
"""Adds a forward pass to a graph, and gives its outputs."""


@cache
def _code() -> str:
    sources = sorted(
        path for path in Path(__file__).parent.rglob("*") if path.suffix in (".py", ".safetensors", ".json")
    )
    return hashlib.sha256(b"".join(map(Path.read_bytes, sources))).hexdigest()[:12]


def _checksum(content: bytes) -> str:
    return f"{zlib.crc32(content):08x}"


def _cached(prefix: str) -> Path | None:
    with suppress(OSError):
        for file in cache_folder("graphs").glob(f"{prefix}-{_code()}-*.onnx"):
            if has_passed(file, "crc32", lambda path: path.stem.endswith(_checksum(path.read_bytes()))):
                return file
    return None


def _keep(prefix: str, content: bytes) -> None:
    """In place of what an earlier version kept. Without room for it, the next run builds it again."""
    folder = cache_folder("graphs")
    with suppress(OSError, SrtdError), whole_file(folder / f"{prefix}-{_code()}-{_checksum(content)}.onnx") as draft:
        for old in folder.glob(f"{prefix}-*.onnx"):
            if _code() not in old.name:  # another job may be opening that
                old.unlink(missing_ok=True)
        draft.write_bytes(content)


def build(path: Path, forward: Forward, threads: int = 1, *, quantise: bool = False) -> Network:
    """With `quantise`, linear layers multiply 8-bit integers where the runtime can, which is several times as quick."""
    quantise = quantise and has_onnxruntime()
    prefix = f"{forward.__module__.partition('models.')[2]}.{forward.__name__}.{'int8' if quantise else 'float'}"
    with suppress(OSError):
        sweep(cache_folder("graphs"))
    if (file := _cached(prefix)) is None:
        check_memory(BUILDING_COPIES * min(path.stat().st_size, MOST_CACHED_BYTES), "opening a model", "Free some.")
        graph = Graph(Weights(path), quantise)
        content = graph.serialised(forward(graph))
        del graph  # the runtime makes copies of its own
        if len(content) < MOST_CACHED_BYTES:
            _keep(prefix, content)
        if (file := _cached(prefix)) is None:
            return Network(content, threads)
        del content
    return Network(file, threads)  # given bytes, the runtime would hold on to them
