"""A comparison's table on the terminal."""

from rich import box
from rich.cells import cell_len
from rich.console import Console
from rich.table import Table as Grid
from rich.text import Text

from ..report.summary import CAPTION, Section, Table

GAP = 2
LEAST_CELL = len("failed")
LEAST_LABEL = 14  # longer names fold before the columns are split into blocks


def _blocks(widths: list[int], room: int) -> list[list[int]]:
    """The columns' numbers, in runs that fit."""
    blocks: list[list[int]] = []
    for number, width in enumerate(widths):
        if not blocks or sum(widths[at] + GAP for at in blocks[-1]) + width + GAP > room:
            blocks.append([])
        blocks[-1].append(number)
    return blocks


def _grid(section: Section, headings: list[str], block: list[int], label_width: int, marks_best: bool) -> Grid:
    grid = Grid(box=box.HORIZONTALS, show_edge=False, pad_edge=False, padding=(0, 0, 0, GAP - 1), header_style="")
    grid.add_column("input", overflow="fold", max_width=label_width)
    for number in block:
        grid.add_column(Text(headings[number]), justify="right", no_wrap=True)
    for lines in (section.lines, section.totals):
        for line in lines:
            cells = (line.cells[number] for number in block)
            texts = (Text("*" * (cell.is_best and marks_best) + cell.text, "bold" * cell.is_best) for cell in cells)
            grid.add_row(Text(line.label), *texts)
        grid.add_section()
    return grid


def print_table(table: Table) -> None:
    console = Console(highlight=False)
    marks_best = not console.is_terminal  # where there is no bold
    headings = [column.replace(" ", "\n") for column in table.columns]
    lines = [line for section in table.sections for line in (*section.lines, *section.totals)]
    widths = [
        max(LEAST_CELL, *map(cell_len, heading.split("\n")), *(len(line.cells[at].text) + 1 for line in lines))
        for at, heading in enumerate(headings)
    ]
    longest = max(cell_len(line.label) for line in lines)
    blocks = _blocks(widths, console.width - min(longest, LEAST_LABEL))
    console.print(Text(f"{CAPTION}; the best is {'marked *' if marks_best else 'in bold'}."))
    for section in table.sections:
        console.print(Text(f"\n{section.mask}", "bold"))
        for number, block in enumerate(blocks):
            if number:
                console.print()
            label_width = max(LEAST_CELL + 1, console.width - sum(widths[at] + GAP for at in block))
            console.print(_grid(section, headings, block, label_width, marks_best))
    console.print(Text("\n" + "\n".join(table.footnotes)))
