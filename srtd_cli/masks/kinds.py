"""What `--find` looks for: damage, and the kinds of thing that COCO names."""

from ..errors import UsageError, suggest

DAMAGE = ("logo", "text", "dust")
# By the detector's numbers. Those with a dash were never labelled.
COCO = """-,person,bicycle,car,motorcycle,airplane,bus,train,truck,boat,traffic light,fire hydrant,-,stop sign,
parking meter,bench,bird,cat,dog,horse,sheep,cow,elephant,bear,zebra,giraffe,-,backpack,umbrella,-,-,handbag,tie,
suitcase,frisbee,skis,snowboard,sports ball,kite,baseball bat,baseball glove,skateboard,surfboard,tennis racket,bottle,
-,wine glass,cup,fork,knife,spoon,bowl,banana,apple,sandwich,orange,broccoli,carrot,hot dog,pizza,donut,cake,chair,
couch,potted plant,bed,-,dining table,-,-,toilet,-,tv,laptop,mouse,remote,keyboard,cell phone,microwave,oven,toaster,
sink,refrigerator,-,book,clock,vase,scissors,teddy bear,hair drier,toothbrush""".replace("\n", "").split(",")
THINGS = {name: (name,) for name in COCO if name != "-"} | {"vehicle": tuple(COCO[2:10]), "animal": tuple(COCO[16:26])}
OTHER_NAMES = {"people": "person", "bike": "bicycle", "motorbike": "motorcycle", "ball": "sports ball", "sofa": "couch"}
OTHER_NAMES |= {"caption": "subtitles", "date stamp": "date", "timestamp": "date"}
WORDS_FOR_DAMAGE = {"watermark": ("logo", "text"), "subtitles": ("text",), "date": ("text",), "scratches": ("dust",)}
KINDS = (*DAMAGE, *WORDS_FOR_DAMAGE, *THINGS)


def kind_named(text: str) -> str:
    word = " ".join(str(text).lower().replace("-", " ").replace("_", " ").split())
    for name in (word, word.removesuffix("s"), word.removesuffix("es"), f"{word}s", f"{word}es"):
        if (kind := OTHER_NAMES.get(name, name)) in KINDS:
            return kind
    raise UsageError(f"there is no finder for {text!r}. {suggest(word, KINDS)}")


def finders_for(kinds: tuple[str, ...]) -> tuple[str, ...]:
    return tuple(dict.fromkeys(each for kind in kinds for each in WORDS_FOR_DAMAGE.get(kind, (kind,))))
