"""What the user is told about an object's course."""

from itertools import groupby

from ...frames import Source
from .courses import Course

MOST_LISTED = 4
SAME_DOUBT = 5  # frames; doubts that lie closer are told as one


def _moment(source: Source, frame: int) -> str:
    return f"{max(0.0, source.starts[frame]):.2f} s" if source.has_times else f"frame {frame}"


def _doubts(course: Course) -> list[tuple[int, int]]:
    spans: list[tuple[int, int]] = []
    for is_sure, run in groupby(course.frames, lambda number: course.sights[number].is_sure):
        if not is_sure:
            numbers = list(run)
            is_close = spans and numbers[0] - spans[-1][1] <= SAME_DOUBT
            spans.append((spans.pop()[0] if is_close else numbers[0], numbers[-1]))
    return spans


def account(course: Course, source: Source) -> str:
    frames, names = course.frames, " and ".join(anchor.name for anchor in course.anchors)
    first, last = (
        _moment(source, number) + (f", where {ending}" if ending else "")
        for number, ending in zip((frames[0], frames[-1]), course.endings, strict=True)
    )
    text = f"followed the object in {names} from {first}{',' if course.endings[0] else ''} to {last}."
    doubts = [
        f"at {_moment(source, start)}" if start == end else f"from {_moment(source, start)} to {_moment(source, end)}"
        for start, end in _doubts(course)
    ]
    if doubts:
        more = f", and in {len(doubts) - MOST_LISTED} more places" if doubts[MOST_LISTED:] else ""
        text += f" It was unsure {', '.join(doubts[:MOST_LISTED])}{more}. Another box there corrects it."
    return text
