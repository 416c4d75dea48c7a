"""The simulator's keys in instruments.toml."""

from typing import Any, Literal, Self

from pydantic import Field, field_validator, model_validator

from drivers.settings import DriverSettings
from drivers.simulated.distortion import charge_transfer_index
from drivers.simulated.presets import PRESETS
from estimation import InputError, Sampling
from estimation.circuits import Circuit, get_circuit

# Far beyond any cell or instrument, and small enough that nothing overflows.
LARGEST = 1e30
# In points of SOC. The response is worked out at each whole one.
FASTEST_HALVING = 5.0


def _key(default: Any, title: str, description: str, **bounds: Any) -> Any:
    return Field(default, title=title, description=description, **bounds)


class Settings(DriverSettings):
    """A preset, and what to change about it. A key left as None follows the preset."""

    preset: Literal["21700", "m50lt", "paper", "dummy", "resistor"] = _key(
        "21700", "Preset", "The cell or test load that the other settings start from."
    )
    soc: float = _key(50.0, "SOC (%)", "The state of charge at the start.", ge=0, le=100)
    seed: int = _key(0, "Seed", "The same seed gives the same noise.", ge=0)
    model: str | None = _key(None, "Model", "A named model, or a circuit such as R0-p(R1,C1).")
    parameters: dict[str, float] = _key(
        {}, "Parameters", "Circuit values by name, in SI units. They do not change with SOC."
    )
    halving: dict[str, float] = _key(
        {}, "Halving", "Values by name, each with the points of SOC over which it halves."
    )
    capacity_ah: float | None = _key(None, "Capacity (Ah)", "For coulomb counting.", gt=0)
    voltage: float | None = _key(None, "OCV (V)", "A constant open-circuit voltage.")
    current_noise: float | None = _key(
        None, "Current noise (A)", "The standard deviation of each sample.", ge=0
    )
    voltage_noise: float | None = _key(
        None, "Voltage noise (V)", "The standard deviation of each sample.", ge=0
    )
    instant: float | None = _key(
        None, "Sampling instant", "Play a staircase, and sample at this fraction of each step."
    )
    aperture: float = _key(
        0.0, "Aperture", "The fraction of the step that each sample averages.", ge=0, le=1
    )
    delay: float = _key(0.0, "Channel delay (s)", "How far the voltage lags the current.")
    gain: float = _key(1.0, "Gain", "The measured impedance over the true one.", gt=0)
    nonlinearity: float = _key(
        0.0, "Nonlinearity", "0 is linear, 1 is Butler-Volmer at 25 C, more exaggerates it.", ge=0
    )
    # The harmonic balance converges within these bounds.
    transfer_coefficient: float = _key(
        0.5, "Transfer coefficient", "Any but 0.5 adds even distortion.", ge=0.25, le=0.75
    )
    relaxation: float = _key(0.0, "Relaxation (V)", "Voltage left to relax at the start.")
    relaxation_time: float = _key(600.0, "Relaxation time (s)", "Its time constant.", gt=0)
    memory: float = _key(
        500.0, "Memory (s)", "The slowest time constant of any transient.", ge=1, le=1e6
    )

    @property
    def circuit(self) -> Circuit:
        return get_circuit(self.model or PRESETS[self.preset].model)

    @property
    def sampling(self) -> Sampling:
        return Sampling(self.instant, self.aperture, self.delay, self.gain)

    @field_validator("preset", mode="before")
    @classmethod
    def _unquoted_preset(cls, value: Any) -> Any:
        return str(value) if isinstance(value, int) else value

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.sampling.instant is None and self.aperture:
            raise InputError("An aperture needs an instant. Give the aperture's centre as instant.")
        self._check_sizes()
        self._check_parameters()
        if self.nonlinearity:
            charge_transfer_index(self.circuit)
        return self

    def _check_sizes(self) -> None:
        for name, value in (*self, *self.parameters.items()):
            if isinstance(value, float) and value and not 1 / LARGEST <= abs(value) <= LARGEST:
                raise InputError(f"{name} must be from {1 / LARGEST:g} to {LARGEST:g} in size.")

    def _check_parameters(self) -> None:
        circuit = self.circuit
        units = dict(zip(circuit.names, circuit.units, strict=True))
        for name, value in self.parameters.items():
            if name not in units:
                raise InputError(f"The model has no parameter {name!r}. It has {', '.join(units)}.")
            if value <= 0 or (value > 1 and not units[name]):
                allowed = "positive" if units[name] else "above 0 and at most 1"
                raise InputError(f"The parameter {name} must be {allowed}, not {value:g}.")
        for name, points in self.halving.items():
            if not units.get(name) or abs(points) < FASTEST_HALVING:
                raise InputError(
                    f"Halving takes {', '.join(key for key in units if units[key])}, each over "
                    f"{FASTEST_HALVING:g} points of SOC or more, and not {name} over {points:g}."
                )
        known = self.parameters.keys() | PRESETS[self.preset].parameters.keys()
        if missing := [name for name in units if name not in known]:
            raise InputError(f"The model needs values for {', '.join(missing)} in parameters.")
