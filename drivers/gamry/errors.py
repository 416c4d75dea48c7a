"""GamryCOM's failures in plain words."""

from drivers.protocol import InstrumentError, LinkLost

INSTALL = "GamryCOM is not installed. Install the Gamry software that came with the instrument"
RESTART = "Switch the instrument off and on again"
SIGNAL = "the instrument rejected the waveform. Try a shorter period or a lower sample rate"
SERVER_GONE = f"GamryCOM.exe has stopped. {RESTART}"

MEANINGS = {
    0xE0000006: "the instrument does not answer. Check its power and its USB cable",
    0xE000000E: f"the instrument is in the wrong control mode. {RESTART}",
    0xE000000F: "the connection to the instrument is closed. Check its power and its USB cable",
    0xE0000010: SIGNAL,
    0xE0000011: SIGNAL,
    0xE0000012: SIGNAL,
    0xE0000019: "the queue of samples overflowed. Lower the sample rate",
    0xE000001A: "the queue of samples is empty. Check the USB cable",
    0xE0000025: "the instrument was not found. Check its power and its USB cable",
    0xE0000027: "another program is using the instrument. Close Framework and Instrument Manager",
    0xE000002B: f"the instrument must be reset. {RESTART}",
    0xE000002E: "the instrument is not authorised for this use. Ask Gamry for its authorisation",
    0xE00200A4: SIGNAL,
    # Windows's own: an unknown library, class or class name, then a server that has gone.
    0x8002801D: INSTALL,
    0x80040154: INSTALL,
    0x800401F3: INSTALL,
    0x80010108: SERVER_GONE,
    0x800706BA: SERVER_GONE,
    0x800706BE: SERVER_GONE,
}
# It does not answer, is closed, or is not found.
LINK_CODES = (0xE0000006, 0xE000000F, 0xE0000025)
GAMRY_BIT = 0x20000000


def explained(error: Exception, subject: str = "") -> InstrumentError:
    """Whatever was raised, as words alone. Its traceback would carry COM objects with it."""
    if isinstance(error, InstrumentError):
        return type(error)(str(error))
    code = getattr(error, "hresult", None) or getattr(error, "winerror", None)
    if not isinstance(code, int):
        return InstrumentError(
            f"{subject}GamryCOM did not behave as expected ({type(error).__name__}: {error})."
        )
    code &= 0xFFFFFFFF
    unknown = "GamryCOM reported an error" if code & GAMRY_BIT else "Windows reported an error"
    kind = LinkLost if code in LINK_CODES else InstrumentError
    return kind(f"{subject}{MEANINGS.get(code, unknown)} (0x{code:08X}).")
