import struct
import zlib

import numpy as np
import pytest
from scipy.io import savemat

from app.formats import read
from tests.app.formats.samples import (
    assert_record,
    assert_spectrum,
    codes,
    read_one,
    record,
    refusal,
    spectrum,
)

TIME, CURRENT, VOLTAGE = record()


def save(folder, compressed=False, **variables):
    savemat(folder / "data.mat", variables, do_compression=compressed)
    return folder / "data.mat"


@pytest.mark.parametrize("compressed", [False, True])
def test_the_samsung_48x_layout_gives_a_record_for_each_level(tmp_path, compressed):
    levels = [record(600, seed=seed) for seed in range(3)]
    i, v = (np.column_stack([level[k] for level in levels]) for k in (1, 2))
    extras = {"fs": np.uint8(200), "P": np.uint8(10), "Hexc": [1, 3, 5, 9], "SOC": [10, 20, 30]}
    datasets = read(save(tmp_path, compressed, i=i, v=v, **extras))
    assert [dataset.soc_percent for dataset in datasets] == [10, 20, 30]
    assert datasets[1].name == "data.mat, SOC 20 %"
    for dataset, (_, current, voltage) in zip(datasets, levels, strict=True):
        assert_record(dataset, current, voltage, fs=200)
        assert (dataset.fit_defaults.period, codes(dataset)) == (0.3, [])


def test_that_layout_with_one_level(tmp_path):
    dataset = read_one(save(tmp_path, i=CURRENT[:, None], v=VOLTAGE[:, None], fs=10, P=2, SOC=50))
    assert_record(dataset, CURRENT, VOLTAGE)
    assert (dataset.soc_percent, dataset.fit_defaults.period) == (50, 3)


def test_a_power_called_p_is_no_count_of_periods(tmp_path):
    dataset = read_one(save(tmp_path, t=TIME, i=CURRENT, v=VOLTAGE, P=CURRENT * VOLTAGE))
    assert_record(dataset, CURRENT, VOLTAGE)
    assert dataset.fit_defaults.period is None


def test_a_struct_with_its_units_listed_beside_it(tmp_path):
    data = {"TotalTime": TIME, "StepTime": TIME % 1, "Current": 1000 * CURRENT, "Voltage": VOLTAGE}
    names = np.array(["Total Time", "Step time", "Current", "Voltage"], dtype=object)
    units = np.array(["s", "s", " mA", " V"], dtype=object)
    dataset = read_one(save(tmp_path, data=data, channelNames=names, channelUnits=units))
    assert_record(dataset, CURRENT, VOLTAGE)
    assert codes(dataset) == []


def test_a_plain_matrix_and_a_complex_vector(tmp_path):
    matrix = np.column_stack([TIME, CURRENT, VOLTAGE])
    assert_record(read_one(save(tmp_path, x=matrix)), CURRENT, VOLTAGE)
    frequency, z = spectrum()
    assert_spectrum(read_one(save(tmp_path, f=frequency, Z_mohm=1000 * z)), frequency, z)


@pytest.mark.parametrize(
    ("variables", "cause"),
    [
        ({"note": "nothing"}, "no arrays of samples"),
        ({"current": CURRENT, "voltage": VOLTAGE}, "Give the sample rate with --fs"),
        (
            {"t": TIME, "current": CURRENT, "voltage": VOLTAGE[1:]},
            "current has 60 values and its voltage 59",
        ),
        ({"i": np.ones((9, 2)), "v": np.ones((9, 3)), "fs": 1}, "they must match"),
        ({"i": np.ones((9, 2)), "v": np.ones((9, 2)), "fs": 1, "SOC": [1, 2, 3]}, "lists 3 levels"),
    ],
)
def test_refusals_name_the_cause(tmp_path, variables, cause):
    assert cause in refusal(save(tmp_path, **variables))


def test_version_7_3_says_how_to_save_it(tmp_path):
    (tmp_path / "a.mat").write_bytes(b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\x02IM" + bytes(400))
    assert "'-v7'" in refusal(tmp_path / "a.mat")


def test_a_small_file_that_unpacks_to_gigabytes_is_refused_unread(tmp_path):
    path = save(tmp_path, x=1)
    packed = zlib.compress(struct.pack("<II", 14, 3 << 30) + bytes(1000))
    path.write_bytes(path.read_bytes()[:128] + struct.pack("<II", 15, len(packed)) + packed)
    assert "unpacks to more than the 30,000,000 samples" in refusal(path)
