"""Draws a pattern to scale."""

from collections.abc import Iterator, Mapping
from html import escape

from lotcut.pipelines.reports.cells import TIMES, is_own_size, text_width, visible
from lotcut.pipelines.reports.drawing import Box, Drawing

#: The room, in pixels, for the longest bar and for the largest plate.
BAR_WIDTH, PLATE_WIDTH, PLATE_HEIGHT = 760, 600, 480
_BAR_HEIGHT, _BRACKET_HEIGHT, _STRIP_MARGIN = 38, 20, 28
_LETTER_WIDTH, _LINE_HEIGHT = 7.0, 13
_FEWEST_LETTERS = 5
_NARROWEST_DIVISION = 3


def drawing_svg(drawing: Drawing, scale: float, colours: Mapping[str, int]) -> str:
    """`scale` is in pixels for one unit. The page gives all patterns the same, so they can be compared."""
    is_bar = drawing.height is None
    width, height = drawing.width * scale, _BAR_HEIGHT if drawing.height is None else drawing.height * scale
    below = _BRACKET_HEIGHT if any(box.kind in ("bracket", "upright strip") for box in drawing.boxes) else 0
    shapes = [f'<rect class="stock" width="{width:.1f}" height="{height:.1f}"/>']
    for box in drawing.boxes:
        x, wide = box.x * scale, box.width * scale
        y, high = (0, height) if is_bar else (box.y * scale, box.height * scale)
        if box.kind == "bracket":
            shapes += _bracket(box, x, height, wide)
        elif box.kind == "strip":
            shapes += _strip(box, width, y, high)
        elif box.kind == "upright strip":
            shapes += _upright_strip(box, x, height, wide)
        elif wide and high:
            shapes += _box(box, x, y, wide, high, colours)
    room = BAR_WIDTH if is_bar else PLATE_WIDTH + _STRIP_MARGIN
    return (
        f'<svg class="drawing" viewBox="-1 -1 {room + 2} {height + below + 2:.0f}" role="img" '
        f'aria-label="The pattern, to scale">{"".join(shapes)}</svg>'
    )


def _box(
    box: Box, x: float, y: float, width: float, height: float, colours: Mapping[str, int]
) -> Iterator[str]:
    style = f"item c{colours[box.name]}" if box.kind == "item" else box.kind
    hint = escape(visible(f"{box.name} {box.size}".strip() or box.kind))
    yield (
        f'<rect class="{style}" x="{x:.1f}" y="{y:.1f}" width="{width:.1f}" height="{height:.1f}">'
        f"<title>{hint}</title></rect>"
    )
    if box.pieces > 1 and width / box.pieces >= _NARROWEST_DIVISION:
        # Short marks at the edges show the pieces and leave the middle to the label.
        across = (x + width * n / box.pieces for n in range(1, box.pieces))
        marks = "".join(f"M{at:.1f} {y:.1f}v5m0 {height - 10:.1f}v5" for at in across)
        yield f'<path class="mark" d="{marks}"/>'
    yield from _label(box, x + width / 2, y + height / 2, width, height)


def _label(box: Box, x: float, y: float, width: float, height: float) -> Iterator[str]:
    """Name and size where both fit, else the size alone; turned upright if that shows more."""
    level, upright = _lines(box, width, height), _lines(box, height, width)
    turned = _worth(upright, box) > _worth(level, box)
    lines = upright if turned else level
    turn = f' transform="rotate(-90 {x:.1f} {y:.1f})"' if turned else ""
    for position, line in enumerate(lines):
        baseline = y + 4 + _LINE_HEIGHT * (position - (len(lines) - 1) / 2)
        style = ' class="size"' if line == box.size else ""
        yield f'<text x="{x:.1f}" y="{baseline:.1f}"{style}{turn}>{escape(line)}</text>'


def _worth(lines: list[str], box: Box) -> tuple[bool, bool]:
    return any(line.endswith(box.size) for line in lines), visible(box.name) in lines


def _lines(box: Box, length: float, depth: float) -> list[str]:
    size = box.size if text_width(box.size) * _LETTER_WIDTH <= length - 2 else ""
    one_piece = box.size.removeprefix(f"{box.pieces} {TIMES} ") if box.pieces > 1 else box.size
    name = "" if is_own_size(box.name, one_piece) else _shortened(visible(box.name), length)
    if not size and name != visible(box.name):
        return []  # The stump of a name tells nothing by itself.
    lines = [line for line in (name, size) if line]
    rows = int(depth // _LINE_HEIGHT)
    if rows == 1 and len(lines) == 2:
        both = f"{name}  {size}"
        return [both if text_width(both) * _LETTER_WIDTH <= length - 2 else size]
    return lines[:rows]


def _shortened(name: str, room: float) -> str:
    letters = int((room - 2) // _LETTER_WIDTH)
    if text_width(name) <= letters:
        return name
    # Names of one order tend to differ at their ends.
    head, tail = name[:letters], "…" + name[-2:]
    while head and text_width(head + tail) > letters:
        head = head[:-1]
    return head + tail if letters >= _FEWEST_LETTERS else ""


def _bracket(box: Box, x: float, y: float, width: float) -> Iterator[str]:
    yield f'<path class="bracket" d="M{x + 1:.1f} {y + 2}v4h{width - 2:.1f}v-4"/>'
    label = escape(_shortened(visible(f"{box.size} · {box.name}"), width))
    yield f'<text x="{x + width / 2:.1f}" y="{y + _BRACKET_HEIGHT - 2}">{label}</text>'


def _upright_strip(box: Box, x: float, bottom: float, width: float) -> Iterator[str]:
    yield f'<path class="cut" d="M{x:.1f} 0V{bottom:.1f}m{width:.1f} 0V0"/>'
    yield f'<path class="bracket" d="M{x + 1:.1f} {bottom + 2:.1f}v4h{width - 2:.1f}v-4"/>'
    if width >= len(box.name) * _LETTER_WIDTH:
        yield f'<text x="{x + width / 2:.1f}" y="{bottom + _BRACKET_HEIGHT - 2:.1f}">{box.name}</text>'


def _strip(box: Box, right: float, y: float, height: float) -> Iterator[str]:
    yield f'<path class="cut" d="M0 {y:.1f}H{right:.1f}m0 {height:.1f}H0"/>'
    yield f'<path class="bracket" d="M{right + 4:.1f} {y + 1:.1f}h4v{height - 2:.1f}h-4"/>'
    if height >= _LINE_HEIGHT - 3:
        yield f'<text x="{right + 18:.1f}" y="{y + height / 2 + 4:.1f}">{box.name}</text>'
