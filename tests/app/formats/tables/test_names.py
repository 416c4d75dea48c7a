import pytest

from app.formats.quantities import unit_scale
from app.formats.tables.names import meanings


@pytest.mark.parametrize(
    ("header", "quantity", "scale"),
    [
        ("Test Time / s", "time", 1),
        ("test_time_second", "time", 1),
        ("test_time_millisecond", "time", 1e-3),
        ("time_s", "time", 1),
        ("Time s", "time", 1),
        ("TIME[MS]", "time", 1e-3),
        ("Test (Min)", "time", 60),
        ("Zeit in h", "time", 3600),
        ("<I>/mA", "current", 1e-3),
        ("I (\u00b5A)", "current", 1e-6),
        ("currentMA", "current", 1e-3),
        ("Im (A)", "current", 1),
        ("WE(1).Current (A)", "current", 1),
        ("Ewe/V", "voltage", 1),
        ("Voltage, mV", "voltage", 1e-3),
        ("E (V vs. Li/Li+)", "voltage", 1),
        ("freq/Hz", "frequency", 1),
        ("f [mHz]", "frequency", 1e-3),
        ("f [MHz]", "frequency", 1e6),
        ("Re(Z)/Ohm", "real", 1),
        ("Z' (mΩ)", "real", 1e-3),
        ("Zreal_Milliohm", "real", 1e-3),
        ("Im (ohm)", "imag", 1),
        ('Z" (kOhm)', "imag", 1e3),
        ("Z″ / Ω", "imag", 1),
        ("-Im(Z)/Ohm", "-imag", 1),
        ("−Z'' (Ω)", "-imag", 1),
        ("- Zim [mohm]", "-imag", 1e-3),
        ("neg_Zimag_ohm", "-imag", 1),
        ("|Z|/Ohm", "modulus", 1),
        ("Phase(Z)/deg", "phase", 1),
        ("-Phase (°)", "-phase", 1),
        ("SOC / %", "soc", 1),
        ("SOC%", "soc", 1),
        ("std_ohm", "std", 1),
    ],
)
def test_a_header_gives_its_quantity_and_unit(header, quantity, scale):
    (meaning,) = meanings(header)
    assert meaning.quantity == quantity
    assert unit_scale(quantity, meaning.unit) == pytest.approx(scale)


@pytest.mark.parametrize(
    "header",
    [
        "Step Time (s)",
        "I Range",
        "|I|/A",
        "|Ewe|/V",
        "control/mA",
        "Current Limit (A)",
        "Voltage_Aux",
        "dV/dt (V/s)",
        "Phase(Y)/deg",
        "fit_real_ohm",
        "Vu",
        "Idc",
        "-I (A)",
        "Temp Range",
        "",
    ],
)
def test_part_of_a_name_is_no_match(header):
    assert meanings(header) == ()
