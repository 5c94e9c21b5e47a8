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
MODELS = {model.name: model for model in (DINOV2,)}


def find_models(text: str) -> tuple[Model, ...]:
    """By its name or its repository; or all."""
    name = text.strip().lower().rpartition("/")[2]
    if name != "all" and name not in MODELS:
        raise UsageError(f"there is no model {text!r}. {suggest(name, [*MODELS, 'all'])}")
    return tuple(MODELS.values()) if name == "all" else (MODELS[name],)
