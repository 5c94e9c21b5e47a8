"""Running an ONNX graph on the CPU.

ONNX Runtime does it. Where that has no wheel or does not load, OpenCV's engine runs the same graphs in its place.
"""

import os
import sys
import threading
from functools import cache
from pathlib import Path

import numpy as np

from ..errors import SrtdError, is_lack_of_memory


@cache
def has_onnxruntime() -> bool:
    """Return whether it loads. If not, OpenCV can take its place from version 5 on."""
    # Or it would store an ID of the device as it loads, and queue events for its makers.
    os.environ["ORT_DISABLE_TELEMETRY"] = "1"
    try:
        import onnxruntime
    except (ImportError, OSError) as error:
        import cv2

        if is_lack_of_memory(error):
            raise
        if int(cv2.__version__.partition(".")[0]) >= 5:
            return False
        remedy = (
            "install Microsoft's Visual C++ Redistributable, or " * (sys.platform == "win32") + "reinstall onnxruntime"
        )
        raise SrtdError(f"ONNX Runtime does not load ({error}). To mend that, {remedy}.") from error
    onnxruntime.disable_telemetry_events()  # for a program that had loaded it already
    return True


class Network:
    """It may be called from several threads. Its results do not depend on `threads`."""

    def __init__(self, graph: bytes | Path, threads: int = 1) -> None:
        self._engine = (_OnnxRuntime if has_onnxruntime() else _OpenCV)(graph, threads)

    def __call__(self, /, **inputs: np.ndarray) -> list[np.ndarray]:
        return self._engine.run({name: np.ascontiguousarray(values) for name, values in inputs.items()})


class _OnnxRuntime:
    def __init__(self, graph: bytes | Path, threads: int) -> None:
        import onnxruntime

        options = onnxruntime.SessionOptions()
        options.intra_op_num_threads, options.log_severity_level = threads, 4
        options.add_session_config_entry("session.force_spinning_stop", "1")  # other work follows each run
        source = graph if isinstance(graph, bytes) else str(graph)
        self._session = onnxruntime.InferenceSession(source, options, ["CPUExecutionProvider"])

    def run(self, inputs: dict[str, np.ndarray]) -> list[np.ndarray]:
        return self._session.run(None, inputs)


class _OpenCV:
    _lock = threading.Lock()  # a net keeps the state of its run, and the number of threads holds for the process

    def __init__(self, graph: bytes | Path, threads: int) -> None:
        import cv2

        cv2.utils.logging.setLogLevel(cv2.utils.logging.LOG_LEVEL_SILENT)
        content = graph if isinstance(graph, bytes) else graph.read_bytes()  # on Windows it opens only ASCII paths
        self._net = cv2.dnn.readNetFromONNX(np.frombuffer(content, np.uint8))
        self._threads = threads

    def run(self, inputs: dict[str, np.ndarray]) -> list[np.ndarray]:
        import cv2

        with self._lock:
            before = cv2.getNumThreads()
            cv2.setNumThreads(self._threads)
            try:
                for name, values in inputs.items():
                    self._net.setInput(cv2.Mat(values, wrap_channels=False), name)
                return [np.array(each) for each in self._net.forward(self._net.getUnconnectedOutLayersNames())]
            finally:
                cv2.setNumThreads(before)
