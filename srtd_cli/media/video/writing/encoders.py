"""What each of ffmpeg's encoders needs to be told, and which pixel formats it takes."""

import re
from dataclasses import dataclass
from functools import cache

from ....frames import Encoding
from .. import ffmpeg
from ..layout import Layout
from ..reading.look import StreamLook
from .containers import Container

# Where ffmpeg's first choice for a codec is not ours, in the order of preference.
_BY_CODEC = {
    "h264": ("libx264", "libx264rgb"),
    "hevc": ("libx265",),
    "av1": ("libsvtav1", "libaom-av1"),
    "vp9": ("libvpx-vp9",),
    "vp8": ("libvpx",),
    "prores": ("prores_ks",),
    "rawvideo": ("rawvideo", "wrapped_avframe"),
}
# Visually lossless on ordinary footage; each step of 6 roughly halves the file.
DEFAULT_CRF = {
    "libx264": 16,
    "libx264rgb": 16,
    "libx265": 16,
    "libvpx-vp9": 18,
    "libvpx": 8,
    "libsvtav1": 20,
    "libaom-av1": 18,
}
_BY_QUANTISER = ("mpeg1video", "mpeg2video", "mpeg4", "msmpeg4v2", "msmpeg4v3", "wmv1", "wmv2", "flv1", "h263", "mjpeg")
LOSSLESS_CODECS = (
    "ffv1",
    "rawvideo",
    "png",
    "huffyuv",
    "ffvhuff",
    "utvideo",
    "qtrle",
    "magicyuv",
    "v210",
    "r210",
    "zmbv",
)
_CAN_BE_LOSSLESS = ("libx264", "libx264rgb", "libx265", "libvpx-vp9", "libaom-av1", "wrapped_avframe", *LOSSLESS_CODECS)
COUNTS_FRAMES = ("mpeg1video", "mpeg2video", "dvvideo", "theora", "h263")  # it has no clock but its frame rate
CODES_FIELDS = ("libx264", "libx264rgb", "prores_ks", "mpeg4", "mpeg2video", "dnxhd", "dvvideo")
_PROFILES = {
    "libx264": {"Baseline": "baseline", "Constrained Baseline": "baseline", "Main": "main"},
    "prores_ks": {"Proxy": "proxy", "LT": "lt", "Standard": "standard", "HQ": "hq", "4444": "4444", "XQ": "4444xq"},
    "dnxhd": {f"DNXHR {name}": f"dnxhr_{name.lower()}" for name in ("LB", "SQ", "HQ", "HQX", "444")},
}


@dataclass(frozen=True)
class Choice:
    encoder: str
    pixel_format: str | None  # None leaves it to ffmpeg
    converts: bool = False
    profile: str | None = None
    tag: str | None = None
    dial: float | None = None  # on the encoder's own scale of quality, in place of the default
    bitrate: int | None = None

    @property
    def keeps_alpha(self) -> bool:
        return (layout := Layout.of(self.pixel_format or "")) is None or layout.has_alpha

    @property
    def codec(self) -> str:
        return next((codec for codec, names in _BY_CODEC.items() if self.encoder in names), self.encoder)


def encoders_of(codec: str, lossless: bool) -> list[str]:
    return [name for name in _BY_CODEC.get(codec, (codec,)) if not lossless or name in _CAN_BE_LOSSLESS]


def profile_like(encoder: str, profile: str) -> str | None:
    """The encoder's name for what the decoder calls `profile`."""
    return _PROFILES.get(encoder, {}).get(profile)


def dial_range(encoder: str) -> tuple[float, float] | None:
    """The ends of its scale of quality, the best first."""
    if encoder in DEFAULT_CRF:
        return (1, 51) if encoder.startswith("libx26") else (2, 63)
    return (1, 31) if encoder in (*_BY_QUANTISER, "prores_ks") else None


def _rate(choice: Choice, encoding: Encoding) -> list[str]:
    if choice.bitrate:
        return ["-b:v:0", str(choice.bitrate)]
    if choice.encoder in DEFAULT_CRF:
        crf = next(each for each in (choice.dial, encoding.crf, DEFAULT_CRF[choice.encoder]) if each is not None)
        # VP8 has no constant quality without a ceiling, and SVT reads 0 as none given.
        ceiling = {"libvpx": ["-b:v:0", "1G"], "libvpx-vp9": ["-b:v:0", "0"]}.get(choice.encoder, [])
        return ["-crf", f"{max(crf, choice.encoder == 'libsvtav1'):g}", *ceiling]
    if choice.encoder in _BY_QUANTISER or choice.dial:
        return ["-q:v:0", f"{choice.dial or 1:g}", "-qmin", "1"]
    return ["-q:v:0", "10"] if choice.encoder == "theora" else []


def quality_options(choice: Choice, container: Container, encoding: Encoding, layout: Layout) -> list[str]:
    encoder, lossless = choice.encoder, encoding.lossless
    profile = choice.profile or {"prores_ks": "4444" if "444" in (choice.pixel_format or layout.name) else "hq"}.get(
        encoder
    )
    # hvc1 is the only tag of HEVC that Apple's players take.
    tag = choice.tag or ("hvc1" if encoder == "libx265" and container.has_boxes else None)
    own = {
        "libx264": ["-qp", "0"] * lossless,
        "libx264rgb": ["-qp", "0"] * lossless,
        "libx265": ["-x265-params", "log-level=error" + ":lossless=1" * lossless],
        "libvpx-vp9": ["-lossless", "1"] * lossless + ["-row-mt", "1", "-cpu-used", "4"],
        "libvpx": ["-cpu-used", "2", "-auto-alt-ref", "0"],  # it has no transparency otherwise
        "libsvtav1": ["-preset", "8"],
        "libaom-av1": ["-aom-params", "lossless=1"] * lossless + ["-row-mt", "1", "-cpu-used", "6"],
        "ffv1": ["-level", "3", "-g", "1"],
        "wrapped_avframe": ["-strict", "-1"],
        "mjpeg": ["-strict", "-1"],  # for limited range
    }.get(encoder, [])
    # AVI cannot say that frames are out of order.
    in_order = ["-bf", "0"] if encoder.startswith("libx26") and not container.has_timestamps else []
    named = [*(["-profile:v:0", profile] if profile else []), *(["-tag:v:0", tag] if tag else [])]
    return [*([] if lossless else _rate(choice, encoding)), *own, *in_order, *named]


@cache
def pixel_formats(encoder: str) -> list[str]:
    return (ffmpeg.search(r"Supported pixel formats: (.*)", ["-h", f"encoder={encoder}"]) or "").split()


def exact_format(encoder: str, look: StreamLook) -> str | None:
    """A pixel format of this encoder that holds the samples as they are."""
    if encoder == "libx265" and look.layout.has_alpha:  # its alpha is a layer that few decoders read
        return None
    if encoder == "rawvideo" and look.pixel_format != "pal8":  # it takes any, but containers can name only some
        return look.pixel_format
    plain = look.layout.name.replace("yuvj", "yuv")  # the j only says full range, which is also a tag
    offered = [name for name in pixel_formats(encoder) or [plain] if name != "pal8"]
    rearranged = [
        name for name in offered if Layout.of(name) == look.layout and re.match("rgb|bgr", name) and name[-1] != "8"
    ]
    return next((name for name in (look.pixel_format, look.layout.name, plain, *rearranged) if name in offered), None)


def nearest_format(encoder: str, layout: Layout, container: Container) -> str | None:
    """The encoder's YUV format that loses least: transparency counts first, then chroma, then depth."""
    if encoder == "wrapped_avframe":
        return "yuv444p" if layout.depth == 8 else "yuv444p16le"
    if encoder.startswith("libvpx") and container.is_matroska and layout.has_alpha:
        return "yuva420p"  # the only one with transparency that players know
    keeps_alpha = encoder in ("prores_ks", "ffv1")
    offered = [each for each in map(Layout.of, pixel_formats(encoder)) if each and each.family == "yuv"]
    offered = [each for each in offered if not each.has_alpha or (keeps_alpha and layout.has_alpha)]

    def losses(each: Layout) -> tuple[object, ...]:
        coarser = [max(0, own - wanted) for own, wanted in zip(each.chroma_cell, layout.chroma_cell, strict=True)]
        is_plain = each.subsampling == layout.subsampling and "j" not in each.name
        return not each.has_alpha, sum(coarser), max(0, layout.depth - each.depth), each.depth, not is_plain

    return min(offered, key=losses).name if offered else None
