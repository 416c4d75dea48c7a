"""One program played on the bench, with whatever came of it."""

from dataclasses import dataclass
from time import perf_counter

import numpy as np

from app.acquisition.bench import Bench
from drivers import InstrumentError, Program
from drivers.protocol import Block, Limits
from estimation.support.arrays import Floats


@dataclass(frozen=True, eq=False)
class Recording:
    """Each row of `arrivals` is a time on this PC's clock, and the count of samples by then."""

    program: Program
    current: Floats
    voltage: Floats
    arrivals: Floats
    flags: frozenset[str] = frozenset()
    fault: str = ""


def record(bench: Bench, program: Program, own: Limits, watched: Limits) -> Recording:
    """The instrument gets the limits `own`, while Warburg holds the samples to `watched`."""
    blocks = [Block(0)]
    arrivals: list[tuple[float, int]] = []

    def store(block: Block) -> None:
        blocks.append(block)
        arrivals.append((perf_counter(), block.start + len(block)))

    fault = ""
    bench.limits = own
    bench.load(program)
    bench.limits = watched
    try:
        bench.play(program, store)
    except InstrumentError as error:
        if bench.output != "off":
            raise
        fault = str(error)
    return Recording(
        program,
        np.concatenate([block.current for block in blocks]),
        np.concatenate([block.voltage for block in blocks]),
        np.reshape(arrivals, (-1, 2)),
        frozenset().union(*(block.flags for block in blocks)),
        fault,
    )
