import itertools
from dataclasses import replace

import numpy as np
import pytest

from app.acquisition.planning import PlanRefused, _timing_fault, run_size
from app.acquisition.schedule import schedule
from app.acquisition.segments import reach, split
from app.config import load_config
from app.config.plan import Plan
from app.config.plan_files import load_plan, save_plan
from drivers.gamry.driver import CAPABILITIES as GAMRY
from drivers.protocol import Capabilities
from drivers.scpi import keithley_2460, keysight_b2900, keysight_n6705
from estimation import InputError

WHOLE = Plan(band=(0.0056, 2000), minimise_crest=False)
B2900 = keysight_b2900.Driver.documented
KEITHLEY = keithley_2460.Driver.documented
INSTRUMENTS = {
    "any": Capabilities(),
    "gamry": GAMRY,
    "n6705": keysight_n6705.Driver.documented,
    "b2900": B2900,
    "b2900 with short lists": replace(B2900, max_period_samples=2500),
    "keithley": KEITHLEY,
}


def scheduled(plan, capabilities=GAMRY):
    return schedule(plan, load_config().setup("sim"), capabilities)


def test_only_a_high_band_with_no_rate_or_period_is_segmented():
    assert WHOLE.segmented
    others = [{"fs": 200}, {"period": 180}, {"signal": "pulses"}, {"band": (0.0056, 100)}]
    for plan in (Plan(), *(Plan(**{"band": WHOLE.band} | keys) for keys in others)):
        assert split(plan, GAMRY) == (plan,)
    assert (WHOLE.fs, WHOLE.period) == (200, 180)


def test_what_is_left_open_stays_so_in_a_saved_plan(tmp_path):
    plan = WHOLE.model_copy(update={"distortion_percent": 0.1})
    save_plan(tmp_path / "plan.toml", plan)
    assert load_plan(tmp_path / "plan.toml")[0].left_open == {"fs", "period", "periods", "rms"}


def test_the_whole_band_is_a_slow_multisine_and_a_short_fast_one():
    parts = [(p.fs, p.period, p.periods) for p in split(WHOLE, GAMRY)]
    assert np.allclose(parts, [(200, 180, 2), (10_000, 1, 40)])


@pytest.mark.parametrize("capabilities", INSTRUMENTS.values(), ids=INSTRUMENTS)
def test_any_band_becomes_playable_segments_that_overlap(capabilities):
    assert run_size(WHOLE, capabilities)[1] <= 540
    rng = np.random.default_rng(0)
    for low, high in zip(
        10 ** rng.uniform(-5, 1.9, 300), 10 ** rng.uniform(2.01, 5, 300), strict=True
    ):
        plan = Plan(band=(low, high))
        parts = split(plan, capabilities)
        assert not any(_timing_fault(part, capabilities) for part in parts), plan.band
        ends = parts[0].band[0], parts[-1].band[1]
        assert ends == pytest.approx(reach(plan, capabilities), rel=0.011)
        assert all(part.periods >= 2 and part.band[1] <= 0.451 * part.fs for part in parts)
        for slow, fast in itertools.pairwise(parts):
            assert slow.band[0] < fast.band[0] < 0.6 * slow.band[1] < 0.6 * fast.band[1]
            assert slow.fs < fast.fs


def test_what_the_instrument_cannot_reach_is_named_and_the_rest_is_played():
    found = scheduled(WHOLE, KEITHLEY)
    assert np.allclose(found.out_of_reach, [(100, 2000)])
    assert found.segments[-1].signal.band[1] == pytest.approx(100, rel=0.01)
    assert "cannot play 100 Hz to 2 kHz" in found.notices[0].message
    with pytest.raises(InputError, match="reaches 100 Hz at most"):
        scheduled(Plan(band=(500, 2000)), KEITHLEY)


def test_stated_periods_are_the_slowest_segments_and_lines_are_shared():
    slow, fast = split(Plan(band=WHOLE.band, periods=5, lines=60), GAMRY)
    assert (slow.periods, fast.periods, slow.lines + fast.lines) == (5, 40, 60)


@pytest.mark.parametrize(("keys", "able"), [({"rms": 4}, GAMRY), ({"periods": 9}, B2900)])
def test_the_nearest_plan_is_a_whole_band_too(keys, able):
    with pytest.raises(PlanRefused) as refusal:
        scheduled(WHOLE.model_copy(update=keys), able)
    assert len(scheduled(refusal.value.nearest, able).segments) == 2


@pytest.mark.parametrize(
    "keys", [{"oversample": 2}, {"amplitudes": (1, 2)}, {"band": (3000, 2000)}], ids=str
)
def test_settings_that_need_one_waveform_are_refused(keys):
    with pytest.raises(InputError) as refusal:
        scheduled(WHOLE.model_copy(update=keys))
    assert refusal.value.key in keys
