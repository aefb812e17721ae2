"""The rules of a modes plan."""

from collections import Counter
from decimal import Decimal, InvalidOperation

from lotcut.solvers.data import limits
from lotcut.solvers.data.checking import Lookup, require_at_most, require_equal, span
from lotcut.solvers.data.fields import exact_number, number_text
from lotcut.solvers.errors import InvalidPlanError
from lotcut.solvers.modes.instance import ModesInstance
from lotcut.solvers.modes.plan import ModesPlan


def check_modes(instance: ModesInstance, plan: ModesPlan) -> Decimal:
    needed = _parts_needed(instance, plan)
    find_material = Lookup(instance.materials, "material")
    bars_used: Counter[str] = Counter()
    parts_cut: Counter[tuple[str, Decimal]] = Counter()
    for position, cut in enumerate(plan.cuts):
        place = f"cuts[{position}]"
        bar = find_material(cut.material, place)
        pieces = [(_length(text, place), n) for text, n in cut.pieces.items()]
        require_at_most(span(pieces, instance.kerf), bar.length, f"{place}: the length cut from {bar.name!r}")
        bars_used[bar.name] += cut.count
        for length, n in pieces:
            parts_cut[bar.name, length] += n * cut.count
    for part in sorted({part for part, _ in needed.items() ^ parts_cut.items()}):
        require_equal(parts_cut[part], needed[part], f"parts of {part[0]!r}, {number_text(part[1])} long")
    for bar in instance.materials:
        require_at_most(bars_used[bar.name], bar.available, f"the number of bars of {bar.name!r}")
    return sum((bar.price * bars_used[bar.name] for bar in instance.materials), Decimal(0))


def _parts_needed(instance: ModesInstance, plan: ModesPlan) -> Counter[tuple[str, Decimal]]:
    """What the builds take, by material and length. They must add up to the demand."""
    find_product = Lookup(instance.products, "product")
    built: Counter[str] = Counter()
    needed: Counter[tuple[str, Decimal]] = Counter()
    for position, build in enumerate(plan.builds):
        place = f"builds[{position}]"
        product = find_product(build.product, place)
        built[product.name] += build.count
        for part in Lookup(product.modes, f"{product.name!r} mode")(build.mode, place).parts:
            needed[part.material, part.length] += part.count * build.count
    for product in instance.products:
        require_equal(built[product.name], product.demand, f"product {product.name!r}")
    return needed


def _length(text: str, place: str) -> Decimal:
    try:
        return exact_number(Decimal(text), most=limits.MAX_SIZE, decimals=limits.MAX_SIZE_DECIMALS)
    except (InvalidOperation, ValueError):
        raise InvalidPlanError(f"{place}: pieces: {text[:40]!r} is not a length") from None
