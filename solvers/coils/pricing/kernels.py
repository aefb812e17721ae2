"""The tables of the compartmented knapsack, and the searches that read them.

A table has a layer for each number of pieces allowed, or a single layer where no limit binds.
"""

import math

import numpy as np

from lotcut.solvers.backends.compiled import compiled
from lotcut.solvers.data.arrays import Floats, Ints

#: In a list of strips, these end a compartment and a pattern.
END_OF_COMPARTMENT, END_OF_PATTERN = -1, -2
#: The first strip of each group, and the width and profit of each strip. Minus infinity bars a strip.
Strips = tuple[Ints, Ints, Floats]
_STRIPS = "Tuple((i8[::1], i8[::1], f8[::1]))"


@compiled()
def _offer(target: Floats, source: Floats, profit: float) -> None:
    for at in range(len(target)):
        value = source[at] + profit
        target[at] = value if value > target[at] else target[at]


@compiled(f"void({_STRIPS}, f8[:, :, ::1])")
def fill_compartments(strips: Strips, fillings: Floats) -> None:
    """The best profit of each group, by layer and by the exact width of its strips."""
    first, widths, profits = strips
    groups, layers, span = fillings.shape
    for group in range(groups):
        table = fillings[group]
        for layer in range(layers):
            table[layer, :] = -math.inf
            table[layer, 0] = 0.0
            if layer or layers == 1:
                for strip in range(first[group], first[group + 1]):
                    if widths[strip] < span and profits[strip] > -math.inf:
                        _offer(table[layer, widths[strip] :], table[max(0, layer - 1)], profits[strip])


@compiled("i8(f8[::1], i8, f8[:, ::1])")
def fill_coil(compartments: Floats, trim: int, rest: Floats) -> int:
    """The best profit of compartments, by layer and by the room that they may take. Returns its steps."""
    layers, span = rest.shape
    rest[:, :] = 0.0
    steps = 0
    for layer in range(min(1, layers - 1), layers):
        narrower = 0.0
        for inner in range(min(len(compartments), span - trim)):
            width, profit = inner + trim, compartments[inner]
            # With no limit on their number, several narrower compartments may stand in for this one.
            if profit > (narrower if layers > 1 else rest[0, width]):
                narrower = profit
                if layer == 1:
                    rest[1, width] = profit
                else:
                    _offer(rest[layer, width:], rest[max(0, layer - 1)], profit)
                    steps += span - width
        for room in range(1, span if layer == 1 else 0):
            rest[1, room] = max(rest[1, room], rest[1, room - 1])
    return steps


@compiled()
def _write_strips(
    strips: Strips, group: int, table: Floats, layer: int, width: int, out: Ints, at: int
) -> int:
    """Write the strips behind one cell of a group's table, and end the compartment."""
    first, widths, profits = strips
    while width:
        layer, best, chosen = max(0, layer - 1), -math.inf, -1
        for strip in range(first[group], first[group + 1]):
            if widths[strip] <= width and table[layer, width - widths[strip]] + profits[strip] > best:
                best, chosen = table[layer, width - widths[strip]] + profits[strip], strip
        out[at] = chosen
        width -= widths[chosen]
        at += 1
    out[at] = END_OF_COMPARTMENT
    return at + 1


@compiled(f"void({_STRIPS}, f8[:, :, ::1], f8[::1], f8[::1], f8[::1], i8[::1])")
def rate_strips(
    strips: Strips, fillings: Floats, fees: Floats, beside: Floats, values: Floats, inners: Ints
) -> None:
    """For each strip, the best pattern that holds it: its value, and the inner width of that compartment.

    `beside` is the best profit of the other compartments, by the inner width of this one.
    """
    first, widths, profits = strips
    layer = max(0, fillings.shape[1] - 2)
    for group in range(len(fees)):
        for strip in range(first[group], first[group + 1]):
            best, chosen, width = -math.inf, 0, widths[strip]
            for inner in range(width, len(beside)):
                value = fillings[group, layer, inner - width] + beside[inner]
                if value > best:
                    best, chosen = value, inner
            values[strip], inners[strip] = best + profits[strip] + fees[group], chosen


@compiled(
    f"i8({_STRIPS}, f8[:, :, ::1], f8[::1], f8[:, ::1], UniTuple(i8, 2), i8[::1], i8[::1], f8[::1], i8[::1])"
)
def write_patterns(
    strips: Strips,
    fillings: Floats,
    fees: Floats,
    rest: Floats,
    shape: tuple[int, int],
    seeds: Ints,
    inners: Ints,
    margins: Floats,
    out: Ints,
) -> int:
    """Write a pattern around each seed strip, while `out` is less than half full; return its length.

    The first is the best for its seed. Each later one gives up part of its margin over the threshold to
    use groups that the earlier ones used less: such columns serve the master better.
    """
    first, widths, _ = strips
    trim, narrowest = shape
    groups, layers, span = fillings.shape
    uses, at = np.zeros(groups), 0
    for place, seed in enumerate(seeds):
        if 2 * at > len(out):
            break
        group = 0
        while first[group + 1] <= seed:
            group += 1
        out[at] = seed
        at = _write_strips(
            strips, group, fillings[group], layers - 2, inners[place] - widths[seed], out, at + 1
        )
        room, layer = rest.shape[1] - 1 - trim - inners[place], max(0, len(rest) - 2)
        margin = margins[place] / 2 if place else 0.0
        while rest[layer, room] > 0:
            uses[group] += 1
            wanted, layer = rest[layer, room], max(0, layer - 1)
            best, inner, loss = math.inf, 0, 0.0
            for other in range(groups):
                for width in range(narrowest, min(span, room - trim + 1)):
                    value = fillings[other, layers - 1, width] + fees[other]
                    lost = wanted - (rest[layer, room - trim - width] + value)
                    score = lost + 0.25 * margin * uses[other]
                    if score < best and lost <= margin + 1e-12 * wanted:
                        best, group, inner, loss = score, other, width, lost
            if not inner:
                break
            at = _write_strips(strips, group, fillings[group], layers - 1, inner, out, at)
            room, margin = room - trim - inner, max(0.0, margin - loss)
        uses[group] += 1
        out[at] = END_OF_PATTERN
        at += 1
    return at


@compiled("Tuple((i8, b1))(i8[::1], f8[::1], i8[::1], i8, f8[::1], f8, i8[:, ::1])")
def list_fillings(
    widths: Ints, profits: Floats, limits: Ints, max_strips: int, beside: Floats, threshold: float, out: Ints
) -> tuple[int, bool]:
    """Write one group's strip counts that, with `beside`, beat the threshold: how many, and if all."""
    hope = beside.copy()
    for inner in range(len(hope) - 1, -1, -1):
        for strip in range(len(widths)):
            if limits[strip] and inner + widths[strip] < len(hope):
                hope[inner] = max(hope[inner], profits[strip] + hope[inner + widths[strip]])
    counts, taken = np.zeros(len(widths), np.int64), np.empty(max_strips + 1, np.int64)
    values = np.zeros(max_strips + 1)
    written = depth = inner = strip = 0
    for _ in range(1_000_000 + 30 * len(out) * len(widths)):
        if strip == len(widths) or depth == max_strips:
            if not depth:
                return written, True
            depth -= 1
            strip = taken[depth]
            counts[strip] -= 1
            inner -= widths[strip]
        elif counts[strip] < limits[strip] and inner + widths[strip] < len(hope):
            value = values[depth] + profits[strip]
            if value + hope[inner + widths[strip]] > threshold:
                taken[depth], values[depth + 1] = strip, value
                depth += 1
                counts[strip] += 1
                inner += widths[strip]
                if value + beside[inner] > threshold:
                    if written == len(out):
                        break
                    for kind in range(len(widths)):
                        out[written, kind] = counts[kind]
                    written += 1
                continue
        strip += 1
    return written, False
