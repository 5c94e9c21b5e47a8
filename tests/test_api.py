import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_array_equal
from skimage.metrics import peak_signal_noise_ratio, structural_similarity

from srtd_cli import SrtdError, complete, complete_video, psnr, random_mask
from srtd_cli.metrics import Tally
from srtd_cli.solver.methods import BUILT_IN, METHODS
from tests.helpers import panning, photo

DTYPES = ["u1", "u2", ">u2", "i2", "i4", "i8", "u8", "f2", "f4", "f8", "?"]


@st.composite
def problems(draw):
    """Data, holes that leave something known in every channel, and the function that completes them."""
    moving = draw(st.booleans())
    frames = [draw(st.integers(1, 5))] if moving else []
    area = [draw(st.integers(1, 34)), draw(st.integers(1, 34))]
    channels = draw(st.sampled_from([[], [1], [2], [3], [4], [6]]))
    shape, dtype = (*frames, *area, *channels), np.dtype(draw(st.sampled_from(DTYPES)))
    generator = np.random.default_rng(draw(st.integers(0, 2**16)))
    if dtype.kind in "iu":
        data = generator.integers(np.iinfo(dtype).min, np.iinfo(dtype).max, shape, dtype.newbyteorder("="), True)
    else:
        data = (
            generator.normal(size=shape) * draw(st.sampled_from([1e-3, 1, 1e4]))
            if dtype.kind == "f"
            else generator.random(shape) < 0.5
        )
    holes = generator.random(shape if draw(st.booleans()) else (*frames, *area)) < draw(
        st.sampled_from([0.1, 0.6, 0.97, 1])
    )
    holes[(0,) * (2 + moving)] = False
    return data.astype(dtype), holes, complete_video if moving else complete


def everywhere(holes, data):
    return np.broadcast_to(holes.reshape(holes.shape + (1,) * (data.ndim - holes.ndim)), data.shape)


@pytest.mark.parametrize(("method", "exact"), [*((name, False) for name in BUILT_IN), ("srtd", True)])
@given(problem=problems())
def test_the_promises_of_every_method(method, exact, problem):
    data, holes, solve = problem
    options = {"exact": True, "max_iter": 3} if exact else {}
    gaps, before, holes_before = everywhere(holes, data), data.copy(), holes.copy()
    result = solve(data, holes, method, **options).data
    assert_array_equal(data, before)
    assert_array_equal(holes, holes_before)
    assert (result.shape, result.dtype) == (data.shape, data.dtype)
    assert result[~gaps].tobytes() == data[~gaps].tobytes()
    assert np.isfinite(result).all()

    data[gaps] = np.nan if data.dtype.kind == "f" else 1
    assert_array_equal(solve(data, holes, method, **options).data, result)

    data[~gaps] = before.flat[0]
    # As floats, since what is carried from frame to frame passes through them. That rounds integers beyond 2⁵³.
    assert (solve(data, holes, method, **options).data.astype(float) == float(before.flat[0])).all()


@pytest.mark.parametrize("method", [name for name, method in METHODS.items() if method.extra])
@pytest.mark.parametrize("per_channel", [False, True])
def test_peers_fill_well_without_seeing_the_truth(method, per_channel):
    truth = photo()
    holes = random_mask(truth.shape, 0.6, per_channel=per_channel)
    result = complete(truth, holes, method).data
    assert_array_equal(result, complete(np.where(holes, 0, truth), holes, method).data)
    assert psnr(truth, result, holes) > 21


@pytest.mark.parametrize("method", ["srtd", "srtd-patch"])
@pytest.mark.parametrize(
    ("gain", "offset", "dtype"),
    [(16, 0, "u2"), (257, 0, "u2"), (1 / 255, 0, "f4"), (1, -500, "f8"), (4000, 0, "f4"), (1e300, 0, "f8")],
)
def test_any_range_completes_as_well_as_8_bits(method, gain, offset, dtype):
    truth = photo(64, 64)
    holes = random_mask(truth.shape, 0.5)
    result = complete((truth.astype(float) * gain + offset).astype(dtype), holes, method).data
    assert psnr(truth, (result - offset) / gain, holes) > psnr(truth, complete(truth, holes, method).data, holes) - 0.15


def test_defaults_and_progress(capfd):
    shares = []
    assert complete(photo(), random_mask((32, 40), 0.5), progress=shares.append).method == "srtd-patch"
    assert shares == sorted(shares) and shares[-1] == 1 and len(shares) > 10
    assert complete(panning(6)[..., 0].transpose(1, 2, 0), random_mask((48, 64), 0.5)).method == "auto"
    assert complete_video(panning(3), random_mask((48, 64), 0.5)).method == "motion"
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize(
    ("arguments", "options", "message"),
    [
        ((photo(), np.ones((32, 40))), {}, "everything is a hole"),
        ((photo(), np.ones((32, 40, 3)) * [0, 1, 0]), {}, "channel 2 has nothing known"),
        ((photo(), np.ones((40, 32))), {}, r"\(40, 32\).*\(32, 40, 3\)"),
        ((photo(),), {}, "no holes"),
        ((np.array([[1, np.inf], [np.nan, 2]]),), {}, "infinite"),
        ((np.ones(5), np.ones(5)), {}, r"\(5,\)"),
        ((photo() * 1j, np.eye(32, 40)), {}, "real numbers"),
        ((photo(), np.eye(32, 40)), {"rank": 3}, "mtnn, ttnn, ttnns, srtd"),
        ((photo(), np.eye(32, 40), "srtd"), {"rank": -1}, "rank"),
        ((photo(), np.eye(32, 40), "srdt"), {}, "Did you mean srtd"),
    ],
)
def test_bad_input(arguments, options, message):
    with pytest.raises(SrtdError, match=message):
        complete(*arguments, **options)


def test_psnr_has_known_values():
    truth = np.zeros((4, 5, 3), np.uint8)
    result, holes = truth.copy(), np.eye(4, 5, dtype=bool)
    result[holes] = 255
    assert psnr(truth, result, holes) == 0
    assert psnr(truth, result) == pytest.approx(10 * np.log10(5))
    assert psnr(truth, truth) == np.inf
    assert psnr(truth.astype("u2"), result.astype("u2"), holes) == pytest.approx(20 * np.log10(257))
    assert psnr(np.stack([truth] * 2), np.stack([result] * 2), holes, peak=2550) == pytest.approx(20)


def test_metrics_match_scikit_image():
    truth, result = photo(280, 60, 0), photo(280, 60, 1)
    tally = Tally(255)
    tally.add(truth, result, None)
    assert tally.scores()["psnr_whole"] == pytest.approx(peak_signal_noise_ratio(truth, result))
    assert tally.scores()["ssim"] == pytest.approx(structural_similarity(truth, result, channel_axis=2))


@pytest.mark.parametrize("outlier", [1e9, -3e38])
def test_a_hot_pixel_does_not_spoil_the_rest(outlier):
    truth = photo(128, 160).astype(np.float32)
    holes = random_mask(truth.shape, 0.5)
    holes[:64] = False
    plain = psnr(truth, complete(truth, holes).data, holes, peak=255)
    truth[0, 0] = outlier
    assert psnr(truth, complete(truth, holes).data, holes, peak=255) > plain - 1
