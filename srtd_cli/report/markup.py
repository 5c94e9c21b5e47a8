"""A comparison's table as Markdown and as LaTeX."""

import re

from .summary import CAPTION, Line, Table

_LATEX = {
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "±": r"$\pm$",
    "λ": r"$\lambda$",
    # At a row's start, these would be read as options of the line break before it.
    "[": "{[}",
    "]": "{]}",
    "*": "{*}",
    **{letter: f"\\{letter}" for letter in "&%$#_{}"},
}


def _markdown_text(text: str) -> str:
    text = re.sub(r"([\\`*_\[\]|~$])", r"\\\1", text)
    return text.replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;")


def markdown(table: Table) -> str:
    def row(*cells: str) -> str:
        return f"| {' | '.join(cells)} |"

    lines = [
        row("mask", "input", *map(_markdown_text, table.columns)),
        row("---", "---", *["---:"] * len(table.columns)),
    ]
    for section in table.sections:
        for line in (*section.lines, *section.totals):
            cells = (f"**{cell.text}**" if cell.is_best else cell.text for cell in line.cells)
            lines.append(row(_markdown_text(section.mask), _markdown_text(line.label), *cells))
    return "\n".join([*lines, "", " ".join([f"{CAPTION}.", *table.footnotes]), ""])


def _latex_text(text: str) -> str:
    return "".join(_LATEX.get(letter, letter) for letter in text)


def latex(table: Table) -> str:
    """A `table` environment that needs no package."""

    def row(line: Line) -> str:
        cells = (
            rf"\textbf{{{_latex_text(cell.text)}}}" if cell.is_best else _latex_text(cell.text) for cell in line.cells
        )
        return " & ".join([_latex_text(line.label), *cells]) + r" \\"

    caption = _latex_text(" ".join([f"{CAPTION}.", *table.footnotes]))
    lines = [
        r"\begin{table}",
        r"\centering",
        rf"\caption{{{caption}}}",
        rf"\begin{{tabular}}{{l{'r' * len(table.columns)}}}",
    ]
    for section in table.sections:
        lines += [r"\hline", " & ".join(map(_latex_text, [section.mask, *table.columns])) + r" \\", r"\hline"]
        lines += [*map(row, section.lines), r"\hline", *map(row, section.totals)]
    return "\n".join([*lines, r"\hline", r"\end{tabular}", r"\end{table}", ""])
