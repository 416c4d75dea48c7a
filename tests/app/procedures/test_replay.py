import numpy as np
import pytest

from app.acquisition.events import RunStarted
from app.analysis import analyse, analyse_all, result_json
from app.analysis.datasets import Dataset, MeasuredSpectrum
from app.formats import read
from app.procedures.replay import replay
from app.procedures.run import measure
from app.procedures.sweep import sweep
from app.storage import read_records
from estimation import InputError, Spectrum
from tests.app.rig import SHORT, TWO_LEVELS, drained, fingerprint, flat_out, simulated


@pytest.mark.parametrize("signal", ["multisine", "nonperiodic-noise"])
def test_a_replayed_run_gives_the_same_numbers_and_leaves_its_source_alone(tmp_path, signal):
    plan = SHORT.model_copy(update={"signal": signal})
    original = measure(simulated(), plan, tmp_path / "run", flat_out()).result
    before, control = fingerprint(tmp_path), flat_out()
    outcome = replay(read_records(tmp_path / "run"), None, control)
    assert result_json(outcome.result, NAMELESS) == result_json(original, NAMELESS)
    assert drained(control, RunStarted)[0].source == "replay"
    assert fingerprint(tmp_path) == before
    assert not outcome.folder.exists()


NAMELESS = Dataset(name="")


def test_a_replayed_sweep_gives_the_same_levels(tmp_path):
    sweep(simulated(), SHORT, TWO_LEVELS, tmp_path / "sweep", flat_out())
    replay(read_records(tmp_path / "sweep"), tmp_path / "again", flat_out())
    first, second = (analyse_all(read_records(tmp_path / name)) for name in ("sweep", "again"))
    assert [result_json(r, d) for d, r in first] == [result_json(r, d) for d, r in second]
    assert {dataset.source for dataset, _ in second} == {"replay"}


@pytest.mark.parametrize(
    "name", ["widanage_pack_multisine_5periods.csv", "hao_multisine_10-100Hz_1period.csv"]
)
def test_a_record_file_replays_to_its_own_fit(shared_data, name):
    (record,) = read(shared_data / "records" / name)
    replayed = replay([record], None, flat_out()).result
    assert result_json(replayed, record) == result_json(analyse(record), record)


def test_a_replay_is_not_written_into_its_source(tmp_path):
    measure(simulated(), SHORT, tmp_path, flat_out())
    with pytest.raises(InputError, match="inside the stored measurement"):
        replay(read_records(tmp_path), tmp_path / "again", flat_out())


def test_a_spectrum_cannot_be_replayed():
    spectrum = MeasuredSpectrum(name="z", spectrum=Spectrum(np.ones(1), np.ones(1, complex)))
    with pytest.raises(InputError, match="warburg fit"):
        replay([spectrum], None, flat_out())
