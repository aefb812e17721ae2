"""A saw that follows the list of cuts must free every piece where the layout puts it."""

import pytest

from lotcut.solvers import Control, parse_instance, solve
from lotcut.solvers.plates.layout import layouts
from tests.solvers.plates.enumeration import random_shop_order


def saw(layout, kerf):
    """The parts, as (left, bottom, right, top). Each cut must cross exactly one part from edge to edge."""
    parts = [(0, 0, layout.plate.width, layout.plate.height)]
    for cut in layout.saw_cuts:
        axis = int(cut.direction == "horizontal")
        (part,) = [
            part
            for part in parts
            if (part[1 - axis], part[3 - axis]) == (cut.start, cut.end)
            and part[axis] < cut.position + kerf
            and cut.position < part[2 + axis]
        ]
        parts.remove(part)
        before, after = list(part), list(part)
        before[2 + axis], after[axis] = cut.position, cut.position + kerf
        parts += [tuple(side) for side in (before, after) if side[axis] < side[2 + axis]]
    return parts


@pytest.mark.parametrize("seed", range(400, 440))
def test_the_cuts_free_every_piece_and_the_leftover(seed):
    order = random_shop_order(seed, 9)
    large = {"width": 20, "height": 21, "trim_left": 2, "trim_bottom": 1}
    order["plates"] += [large | {"name": "large"}, large | {"name": "large oak", "material": "oak"}]
    order.pop("max_strip_height", None)
    instance = parse_instance(order)
    control = Control()
    control.on_progress = lambda now: now.objective is not None and control.stop.set()
    plan = solve(instance, control=control)
    assert plan.found
    for cut, layout in zip(plan.cuts, layouts(instance, plan), strict=True):
        assert len(layout.placements) == cut.pieces().total()
        side = "width" if cut.first_cut == "vertical" else "height"
        assert getattr(layout.leftover, side, 0) == cut.leftover_height
        wanted = [*layout.placements, *filter(None, [layout.leftover])]
        boxes = {(at.x, at.y, at.x + at.width, at.y + at.height) for at in wanted}
        assert len(boxes) == len(wanted)
        assert boxes <= set(saw(layout, instance.kerf))
