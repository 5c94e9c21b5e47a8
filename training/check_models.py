"""Each of our forward passes beside `transformers` on PyTorch: how far apart they are, and their speeds.

Usage: python -m training.check_models [dinov2|mae|sam|detr]...

It also prints the reference's numbers that tests/models/test_architectures.py holds.
"""

import sys
import time
from collections.abc import Callable
from pathlib import Path

import cv2
import numpy as np
import torch
import transformers
from PIL import Image

from srtd_cli.models import table
from srtd_cli.models.detr import Detr
from srtd_cli.models.dinov2 import BLOCKS, Dinov2
from srtd_cli.models.fetching import model_file
from srtd_cli.models.graph import IMAGENET_DEVIATION, IMAGENET_MEAN, normalised
from srtd_cli.models.mae import Mae
from srtd_cli.models.sam.decoder import BOTTOM_RIGHT, TOP_LEFT, Decoder
from srtd_cli.models.sam.encoder import Encoder
from srtd_cli.models.sam.memory import MemoryNetworks

SAMPLES = Path(__file__).parent.parent / "sample_data"
CAT, COFFEE, ASTRONAUT = (np.array(Image.open(SAMPLES / f"{name}.png")) for name in ("chelsea", "coffee", "astronaut"))


def pixels(rgb: np.ndarray) -> torch.Tensor:
    return torch.from_numpy(normalised(rgb).transpose(2, 0, 1)[None].copy())


def reference(kind, model: table.Model, **settings):
    return kind.from_pretrained(model.repository, revision=model.revision, **settings).eval()


def timed(work: Callable[[], np.ndarray]) -> tuple[np.ndarray, float]:
    seconds = []
    for _ in range(3):
        started = time.perf_counter()
        result = np.asarray(work())
        seconds.append(time.perf_counter() - started)
    return result, min(seconds)


def compare(name: str, theirs: Callable[[], np.ndarray], **ours: Callable[[], np.ndarray]) -> np.ndarray:
    true, their_seconds = timed(theirs)
    for variant, work in ours.items():
        result, seconds = timed(work)
        apart = np.sqrt(np.mean((result - true) ** 2)) / true.std()
        print(f"{name}, {variant}: {apart:.2%} apart; {seconds:.3f} s, {their_seconds / seconds:.1f} times as fast")
    return true.astype(float)


def dinov2() -> None:
    theirs = reference(transformers.Dinov2Model, table.DINOV2, num_hidden_layers=BLOCKS)
    ours = Dinov2(model_file(table.DINOV2))
    rgb = CAT[90:174, 130:256]
    true = compare(
        "DINOv2", lambda: theirs(pixels(rgb)).last_hidden_state[0, 1:].reshape(6, 9, -1), floats=lambda: ours.embed(rgb)
    )
    print(true[[0, 2, 5], [0, 5, 8]][:, [0, 1, 200, 383]].round(3).tolist())


def mae() -> None:
    rgb, hidden = COFFEE[50:274, 100:324], np.zeros((14, 14), bool)
    hidden[2:12, 5:10] = True
    theirs = reference(transformers.ViTMAEForPreTraining, table.MAE, mask_ratio=hidden.mean() - 1e-4)
    inside = hidden.repeat(16, 0).repeat(16, 1)

    def drawn() -> np.ndarray:
        patches = theirs(pixels(rgb), noise=torch.from_numpy(hidden.reshape(1, -1) * 1.0)).logits
        return (theirs.unpatchify(patches)[0].permute(1, 2, 0).numpy() * IMAGENET_DEVIATION + IMAGENET_MEAN)[inside]

    exact, quick = (Mae(model_file(table.MAE), quantise=each, adapted=False) for each in (False, True))
    true = compare(
        "MAE",
        drawn,
        floats=lambda: exact.reconstruct(rgb, ~hidden)[inside],
        integers=lambda: quick.reconstruct(rgb, ~hidden)[inside],
    )
    print(true[::3000].round().tolist())


def sam() -> None:
    """A box in one frame, and the memory's answer in the next."""
    side, box, path = 384, (100, 15, 300, 240), model_file(table.SAM)
    frames = [np.pad(COFFEE, ((0, side), (0, 0), (0, 0)), "edge")[:side, left : left + side] for left in (20, 50)]
    config = transformers.Sam2VideoConfig.from_pretrained(table.SAM.repository, revision=table.SAM.revision)
    config.image_size, config.mask_decoder_config.dynamic_multimask_via_stability = side, False
    config.vision_config.backbone_feature_sizes = [[side // step] * 2 for step in (4, 8, 16)]
    config.prompt_encoder_config.image_size, config.memory_attention_rope_feat_sizes = side, [side // 16] * 2
    theirs = reference(transformers.Sam2VideoModel, table.SAM, config=config)

    def tracked() -> np.ndarray:
        session = transformers.Sam2VideoInferenceSession(
            torch.cat(list(map(pixels, frames * 8))), side, side, dtype=torch.float32
        )
        corners = {
            "point_coords": torch.tensor(box).reshape(1, 1, 2, 2) - 0.5,
            "point_labels": torch.tensor([[[2, 3]]]),
        }
        session.add_point_inputs(session.obj_id_to_idx(0), 0, corners)
        session.obj_with_new_inputs = [0]
        return torch.cat([theirs(session, frame_idx=number).pred_masks[0] for number in range(2)])

    def ours(quantise: bool) -> Callable[[], np.ndarray]:
        encoder, decoder, memory = (
            Encoder(path, quantise=quantise),
            Decoder(path),
            MemoryNetworks(path, quantise=quantise),
        )

        def work() -> np.ndarray:
            first, second = map(encoder.embed, frames)
            left, top, right, bottom = np.divide(box, side)
            start = decoder.decode(first, [(left, top, TOP_LEFT), (right, bottom, BOTTOM_RIGHT)])
            kept = memory.memorise(first, cv2.resize(start.logits[0], (side, side)) > 0, start.pointers[0])
            later = decoder.decode(second, recalled=memory.recall(second, kept, [], []))
            return np.array([start.logits[0], later.logits[1 + later.predicted_ious[1:].argmax()]])

        return work

    print(compare("SAM", tracked, floats=ours(False), integers=ours(True))[:, 10::25, 50].round(1).tolist())


def detr() -> None:
    resnet = transformers.ResNetConfig(out_features=["stage4"])
    config = transformers.DetrConfig(backbone_config=resnet, num_labels=91)
    theirs = transformers.DetrForObjectDetection(config).eval()
    floats, integers = (Detr(model_file(table.DETR), quantise=each) for each in (False, True))
    theirs.load_state_dict(_renamed_for_transformers(theirs.state_dict()))

    def found() -> np.ndarray:
        output = theirs(pixels(ASTRONAUT))
        centres, sides = output.pred_boxes[0].split(2, 1)
        corners = torch.cat([centres - sides / 2, centres + sides / 2], 1).clip(0, 1)
        return torch.cat([output.logits[0].softmax(1)[:, :-1], corners], 1)

    true = compare(
        "DETR",
        found,
        floats=lambda: np.hstack(floats.detect(ASTRONAUT)),
        integers=lambda: np.hstack(integers.detect(ASTRONAUT)),
    )
    print(true[true[:, 1].argmax(), [1, -4, -3, -2, -1]].round(3).tolist())


def _renamed_for_transformers(wanted: dict) -> dict:
    """The file's backbone is timm's, which needs torchvision. That of `transformers` is the same but for its names."""
    from safetensors.torch import load_file

    stored, renamed = load_file(model_file(table.DETR)), {}
    for name in wanted:
        own = name.replace("o_proj", "out_proj").replace("mlp.fc", "fc")
        if "backbone" in name:
            *path, kind, leaf = name.split(".")
            is_conv = kind == "convolution"
            if "embedder" in path:
                layer = "conv1" if is_conv else "bn1"
            else:
                stage, _, block, *rest = path[path.index("stages") + 1 :]
                inner = (
                    f"downsample.{1 - is_conv}"
                    if rest == ["shortcut"]
                    else f"{'conv' if is_conv else 'bn'}{int(rest[1]) + 1}"
                )
                layer = f"layer{int(stage) + 1}.{block}.{inner}"
            own = f"model.backbone.conv_encoder.model.{layer}.{leaf}"
        renamed[name] = stored[own]
    return renamed


if __name__ == "__main__":
    torch.set_num_threads(1)
    torch.set_grad_enabled(False)
    transformers.logging.disable_progress_bar()
    checks = {each.__name__: each for each in (dinov2, mae, sam, detr)}
    for name in sys.argv[1:] or checks:
        checks[name]()
