"""Plans that need nothing typed. Each takes the current that suits the user's cell."""

from app.config.plan import Plan
from app.gui.state.draft import signal_of

READY_PLANS = {
    "The paper's": Plan(),
    "Whole spectrum": Plan(band=(0.0056, 2000), model="auto"),
    "Quick look": Plan(band=(0.1, 2000), model="auto"),
}
# These belong to the cell, so they stay when another plan is chosen.
CURRENT_KEYS = ("rms", "distortion_percent")


def ready_name(plan: Plan) -> str | None:
    played = signal_of(plan, *CURRENT_KEYS)
    matches = (
        name for name, each in READY_PLANS.items() if signal_of(each, *CURRENT_KEYS) == played
    )
    return next(matches, None)
