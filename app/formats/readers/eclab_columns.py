"""What the column ids of an EC-Lab .mpr file stand for. BioLogic publishes no list.

Only ids on which the public accounts of the format agree are here. Those that can hold a quantity
which Warburg reads have the name that EC-Lab's text export gives them.
"""

# Mode, direction, error and three markers of change share one byte.
FLAGS = (1, 2, 3, 21, 31, 65)

NAMED = {
    4: ("time/s", "<f8"),
    5: ("control/V/mA", "<f4"),
    6: ("Ewe/V", "<f4"),
    7: ("dq/mA.h", "<f8"),
    8: ("I/mA", "<f4"),
    9: ("Ece/V", "<f4"),
    11: ("<I>/mA", "<f8"),
    13: ("(Q-Qo)/mA.h", "<f8"),
    16: ("Analog IN 1/V", "<f4"),
    17: ("Analog IN 2/V", "<f4"),
    19: ("control/V", "<f4"),
    20: ("control/mA", "<f4"),
    23: ("dQ/mA.h", "<f8"),
    24: ("cycle number", "<f8"),
    27: ("Ewe-Ece/V", "<f4"),
    32: ("freq/Hz", "<f4"),
    35: ("Phase(Z)/deg", "<f4"),
    36: ("|Z|/Ohm", "<f4"),
    37: ("Re(Z)/Ohm", "<f4"),
    38: ("-Im(Z)/Ohm", "<f4"),
    76: ("<I>/mA", "<f4"),
    77: ("<Ewe>/V", "<f4"),
    100: ("Re(Zce)/Ohm", "<f4"),
    101: ("-Im(Zce)/Ohm", "<f4"),
    131: ("Ns", "<u2"),
    174: ("<Ewe>/V", "<f4"),
    424: ("Re(Zstack)/Ohm", "<f4"),
    425: ("-Im(Zstack)/Ohm", "<f4"),
    426: ("<Estack>/V", "<f4"),
    432: ("Re(Zwe-ce)/Ohm", "<f4"),
    433: ("-Im(Zwe-ce)/Ohm", "<f4"),
    435: ("dQ/C", "<f4"),
    441: ("<Ece>/V", "<f4"),
    462: ("Temperature/°C", "<f4"),
    471: ("<Ece>/V", "<f4"),
}
# A stack's cells, of which each quantity has thirty ids.
NAMED |= {330 + cell: (f"Re(Z{cell})/Ohm", "<f4") for cell in range(1, 31)}
NAMED |= {360 + cell: (f"-Im(Z{cell})/Ohm", "<f4") for cell in range(1, 31)}

# The others only have to be stepped over: ranges, counters, energies, capacitances, harmonics.
_SKIPPED = {
    1: (509,),
    2: (39,),
    4: (
        *(18, 26, 33, 34, 69, 70, 75, 78, 96, 98, 99, 163, 168, 169, 172, 173),
        *(*range(241, 331), *range(391, 421), 422, 423, 430, 431, 434, 468, 469),
        *(*range(473, 482), *range(486, 498), 505),
    ),
    8: (74, 123, 124, 125, 126, 438, 467),
}
SIZES = {column: size for size, columns in _SKIPPED.items() for column in columns}
SIZES |= {column: int(kind[-1]) for column, (_, kind) in NAMED.items()}
