"""The pretrained models. Each is one safetensors file on the Hugging Face hub, at a pinned revision."""

from dataclasses import dataclass

from ..errors import UsageError, suggest

FILE = "model.safetensors"


@dataclass(frozen=True)
class Model:
    repository: str
    revision: str
    sha256: str
    size: int  # in bytes
    needed_for: str
    licence: str = "Apache 2.0"

    @property
    def name(self) -> str:
        return self.repository.partition("/")[2]

    @property
    def megabytes(self) -> int:
        return round(self.size / 1e6)

    @property
    def address(self) -> str:
        return f"https://huggingface.co/{self.repository}/resolve/{self.revision}/{FILE}"


DINOV2 = Model(
    "facebook/dinov2-small",
    "ed25f3a31f01632728cabb09d1542f84ab7b0056",
    "ae1e99fcefd534ed978cdeb8326f08030c96e28b7a81ffcbc98a857c84d14be1",
    88_249_960,
    needed_for="--object",
)
MAE = Model(
    "facebook/vit-mae-base",
    "25b184bea5538bf5c4c852c79d221195fdd2778d",
    "479dcef4bd5df06259399027b789f21e9d9a1b79f37155a64176d55bc26fdae8",
    447_670_680,
    needed_for="--method structure",
    licence="Apache 2.0 on its model card, but CC BY-NC 4.0 (no commercial use) in its own repository",
)
SAM = Model(
    "facebook/sam2.1-hiera-tiny",
    "de431c4043854a71d8101e17995dfe596bf101a5",
    "48c14467e5cf9e51870511feb72c89688e82dd74523142c0538b663e193ac2a7",
    155_908_064,
    needed_for="--object, --point, --protect and --find person, car…",
)
DETR = Model(
    "facebook/detr-resnet-50",
    "1d5f47bd3bdd2c4bbfa585418ffe6da5028b4c0b",
    "830f5e2eeaada8c8c8281779dcc8ab12833972eb8514ed0a35be6c1d4420ad81",
    166_587_896,
    needed_for="--object, --point, --protect and --find person, car…",
)
MODELS = {model.name: model for model in (DINOV2, SAM, DETR, MAE)}


def find_models(text: str) -> tuple[Model, ...]:
    """By its name or its repository; or all."""
    name = text.strip().lower().rpartition("/")[2]
    if name != "all" and name not in MODELS:
        raise UsageError(f"there is no model {text!r}. {suggest(name, [*MODELS, 'all'])}")
    return tuple(MODELS.values()) if name == "all" else (MODELS[name],)
