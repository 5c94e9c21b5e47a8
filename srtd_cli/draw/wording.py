"""Notes and errors are written for the command line. On the page, they name its own controls."""

import re

INSIDE = "a rectangle and Only inside the last box drawn"
IN_PAGE_TERMS = {
    r"(: | )--within \S*\d( --within \S*\d)*": "",
    r"give its place to --protect": "click it",
    r"--within": INSIDE,
    r"--method (?=\w)": "the method ",
    r"--seed another draw": "Another draw a different one",
    r"--rect\b": "a rectangle",
    r"--object\b|--point\b": "Object",
    r"--find\b": "Find",
    r"--protect and ": "",
}


def for_the_page(text: str, name: str = "") -> str:
    """Without the input's name. Advice that the page has no control for is left out."""
    text = text.removeprefix(f"{name}: ")
    for pattern, words in IN_PAGE_TERMS.items():
        text = re.sub(pattern, words, text)
    first, *others = re.split(r"(?<=\.) ", text)
    text = " ".join([first, *(each for each in others if not re.search(r"(?<!models) --\w", f" {each}"))])
    return text if text.endswith(".") else f"{text}."
