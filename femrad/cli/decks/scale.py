"""The scale in which temperatures are exported for a deck."""

from femrad.cli.decks.units import KELVIN, RANKINE, SCALES, scales_with_zero, stated_by
from femrad.errors import InputError
from femrad.mesh.deck import Deck
from femrad.mesh.lengths import unit_spelt
from femrad.results.export.loads import WrittenScale

_CUSTOMARY_LENGTHS = ("yard", "ft", "inch", "thou")


def written_scale(deck: Deck, asked: str | None, unit: str) -> tuple[WrittenScale, list[str]]:
    """Return the scale of temperature to write in, and any doubt about it. `unit` is the deck's length."""
    zero, grounds = deck.absolute_zero, "from the deck's absolute zero"
    stated = [] if zero is None else scales_with_zero(zero)
    if (by_heading := stated_by(deck.heading)[1]) and (zero is None or by_heading in stated):
        stated, grounds = [by_heading], "from the deck's heading"
    doubts = []
    if asked is not None:
        letter = asked.strip().removeprefix("°").upper()
        if (
            scale := next((own for own in SCALES if letter in (own.name, own.full_name.upper())), None)
        ) is None:
            raise InputError(f"--scale: {asked!r} is no scale of temperature. Give K, C, F or R.")
        if (stated or zero is not None) and scale not in stated:
            says = (
                f"is in {stated[0].full_name}" if zero is None else f"has its absolute zero at {zero + 0:g}"
            )
            doubts = [f"{deck.source} {says}, but the temperatures are in {scale.full_name}, as asked."]
        grounds = "as asked"
    elif stated:
        scale = stated[0]
        if RANKINE in stated and unit_spelt(unit) in _CUSTOMARY_LENGTHS:
            raise InputError(
                f"{deck.source}: its absolute zero of 0 fits both kelvin and Rankine. Give --scale K or "
                "--scale R."
            )
    elif zero is not None:
        raise InputError(
            f"{deck.source}: no usual scale has its absolute zero at {zero:g}. Choose one with --scale."
        )
    else:
        scale, grounds = KELVIN, "by default"
        doubts = [
            f"{deck.source} states no scale of temperature, so kelvin is written. If its reference "
            "temperature and materials are in Celsius, the stresses will be wrong. Give --scale C, or "
            "confirm with --scale K."
        ]
    # A deck that rounds its absolute zero gets back the temperatures that `init` read from it.
    own_zero = zero if zero is not None and scale in stated else scale.zero
    return WrittenScale(scale.full_name, scale.degree, own_zero, grounds), doubts
