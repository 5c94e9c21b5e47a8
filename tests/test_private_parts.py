"""What we use of PyAV and numba that they do not promise to keep. A failure here names the file to mend."""

import importlib
import inspect

import av
import numba
import pytest

from srtd_cli.media.video.reading.look import side_data
from tests.helpers import ffmpeg, make_video, panning


def has(module, *path):
    try:
        found = importlib.import_module(module)
        for name in path:
            found = getattr(found, name)
    except (ImportError, AttributeError):
        return False
    return True


@pytest.mark.parametrize(
    ("part", "user"),
    [
        ("av.sidedata.sidedata SideDataContainer", "media/video/reading/look.py"),
        ("numba.core.caching FunctionCache _load_overload", "solver/kernels/cache.py"),
        ("numba.core.serialize dumps", "solver/kernels/cache.py"),
        ("numba.core.codegen get_host_cpu_features", "solver/kernels/target.py"),
        ("numba.core.cpu CPUTargetOptions _nrt", "solver/kernels/compiling.py"),
        ("numba.core.cpu CPUTargetOptions no_cfunc_wrapper", "solver/kernels/compiling.py"),
        ("numba.core.cpu CPUTargetOptions no_cpython_wrapper", "solver/kernels/compiling.py"),
    ],
)
def test_it_is_still_there(part, user):
    assert has(*part.split()), f"the private {part.replace(' ', '.')} is gone: mend srtd_cli/{user}"


def test_numba_still_keeps_its_cache_where_we_put_ours():
    from numba.core.caching import Cache

    mend = "is gone: mend srtd_cli/solver/kernels/cache.py and compiling.py"
    assert hasattr(numba.njit(lambda: 0), "_cache"), f"a dispatcher's private _cache {mend}"
    assert "_cache_file.load(key)" in inspect.getsource(Cache), f"a cache's private _cache_file {mend}"
    assert "_cache_file.save(key, data)" in inspect.getsource(Cache), f"a cache's private _cache_file {mend}"


def test_pyav_still_gives_side_data_without_the_frames_own_property(srtd):
    ffmpeg("-display_rotation", 90, "-i", make_video("level.mp4", panning(1)), "-c", "copy", "in.mp4")
    with av.open("in.mp4") as file:
        found = side_data(next(file.decode()))
    assert len(found.get("DISPLAYMATRIX", b"")) == 36, (
        "SideDataContainer changed: mend srtd_cli/media/video/reading/look.py"
    )
