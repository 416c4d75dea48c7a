"""All contact with comtypes. Everything here belongs to the thread that builds `Com`."""

import logging
import reprlib
import signal
import sys
from collections.abc import Callable
from functools import partial
from importlib import import_module
from typing import Any

from drivers.gamry.errors import explained
from drivers.protocol import InstrumentError

log = logging.getLogger(__name__)

TYPE_LIBRARY = ["{BD962F0D-A990-4823-9CF5-284D1CDD9C6D}", 1, 0]


class Remote:
    """A COM object whose calls are logged, and fail with an InstrumentError."""

    def __init__(self, name: str, target: Any) -> None:
        self.name = name
        self.target = target

    def __getattr__(self, method: str) -> Callable[..., Any]:
        return partial(self.call, method)

    def __repr__(self) -> str:
        return self.name

    def release(self) -> None:
        """Let go now, on this thread. The garbage collector would do it on any."""
        self.target = None

    def call(self, method: str, *arguments: Any) -> Any:
        plain = [each.target if isinstance(each, Remote) else each for each in arguments]
        label = f"{self.name}.{method}({', '.join(map(reprlib.repr, arguments))})"
        return _exchange(label, method, lambda: getattr(self.target, method)(*plain))


class Com:
    """A single-threaded apartment with Gamry's type library, whose constants are `enums`."""

    def __init__(self) -> None:
        # The first import starts COM on the importing thread, and each start needs its own end.
        started_by_import = "comtypes" not in sys.modules
        try:
            self._comtypes = import_module("comtypes")
            self._client = import_module("comtypes.client")
        except ImportError:
            raise InstrumentError(_what_is_needed()) from None
        _leave_ctrl_c_to_python()
        if not started_by_import:
            _exchange("CoInitializeEx()", "starting COM", self._comtypes.CoInitializeEx)
        try:
            load = partial(self._client.GetModule, TYPE_LIBRARY)
            self.enums = _exchange("GetModule(GamryCOM)", "loading GamryCOM", load)
        except InstrumentError:
            self.close()
            raise

    def create(self, name: str) -> Remote:
        create = partial(self._client.CreateObject, f"GamryCOM.{name}")
        return Remote(name, _exchange(f"CreateObject({name})", f"creating {name}", create))

    def listen(self, source: Remote, sink: object) -> Remote:
        """Events reach `sink` for as long as the connection returned is kept."""
        connect = partial(self._client.GetEvents, source.target, sink)
        return Remote("events", _exchange(f"GetEvents({source})", "asking for events", connect))

    def pump(self, seconds: float) -> None:
        try:
            self._client.PumpEvents(seconds)
        except KeyboardInterrupt:
            # comtypes took a Ctrl-C that was meant for the main thread.
            signal.raise_signal(signal.SIGINT)
        except Exception as error:
            raise explained(error, "Gamry, waiting for samples: ") from None

    def close(self) -> None:
        self._comtypes.CoUninitialize()


def _exchange(label: str, doing: str, action: Callable[[], Any]) -> Any:
    try:
        reply = action()
    except Exception as error:
        problem = explained(error, f"Gamry, {doing}: ")
    else:
        log.debug("%s -> %s", label, _SHORT.repr(reply))
        return reply
    log.debug("%s failed: %s", label, str(problem))
    raise explained(problem)


def _leave_ctrl_c_to_python() -> None:
    """Keep PumpEvents from hooking the console.

    Some releases of comtypes hand Windows a hook that they free at once, so a Ctrl-C could kill
    the process with the cell on. In the others the hook is sound, and `Com.pump` passes it on.
    """
    events: Any = sys.modules.get("comtypes.client._events")
    if hasattr(events, "_SetConsoleCtrlHandler"):
        events._SetConsoleCtrlHandler = lambda handler, add: True


def _what_is_needed() -> str:
    if sys.platform == "win32":
        return "The Gamry driver needs the comtypes package: run `pip install comtypes`."
    return (
        "The Gamry driver needs Windows with Gamry's software installed, because it works through "
        "GamryCOM. Measure on such a PC; the runs can be fitted and replayed on any."
    )


# Long enough for a settings dump, and for one value from each column of samples.
_SHORT = reprlib.Repr()
_SHORT.maxstring, _SHORT.maxtuple = 4000, 2
