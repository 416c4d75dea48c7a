"""Reasons not to trust a level's label."""

from collections.abc import Iterator

from app.procedures.sweep.rests import Rested
from app.storage.sweep import SweepState
from app.support.units import format_rounded
from estimation.results import Notice

# A doubt below this many points is lost in the rounding of a label.
NEGLIGIBLE = 0.1
# A cell may meet the end of its window this many points early or late, from cold or age.
END_TOLERANCE = 5.0
# Resistance times capacity, in ohm Ah, is 0.05 for a power cell and 5 for a primary coin cell.
LARGEST_PRODUCT = 30.0


def level_notices(target: float, rested: Rested, state: SweepState) -> Iterator[Notice]:
    if not rested.settled:
        hourly = format_rounded(abs(rested.slope) * 3600, "V", 2)
        yield Notice(
            "rest_timeout",
            f"The rest at {target:g} % timed out after {rested.seconds:.0f} s with the voltage "
            f"still moving by {hourly}/h. Allow a longer rest.",
        )
    if state.voltage_overruled:
        text = "The SOC may be wrong: the sweep was resumed although the voltage had changed."
        yield Notice("soc_uncertain", text)
    elif state.soc_doubt >= NEGLIGIBLE:
        yield Notice(
            "soc_uncertain",
            f"The SOC may be off by up to {state.soc_doubt:.1f} points: current may have flowed "
            "uncounted while the sweep was interrupted.",
        )


def count_faults(state: SweepState, edge: float | None) -> Iterator[str]:
    """Evidence against the whole count. `edge` is the SOC, 0 or 100, at which a move just ended."""
    soc, cell = state.soc_percent, state.setup.cell
    if edge is not None and soc is not None and abs(soc - edge) > END_TOLERANCE:
        yield (
            f"the cell was at its {'highest' if edge else 'lowest'} voltage at a counted "
            f"{soc:.0f} %, so the start or the capacity is not as stated, or the window is narrow"
        )
    if any("mAh" in doubt for doubt in cell.doubts()) or (
        (state.resistance or 0.0) * cell.capacity_ah > LARGEST_PRODUCT
    ):
        yield f"the declared {cell.capacity_ah:g} Ah is unlikely for this cell"
