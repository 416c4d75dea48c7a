"""A stand-in for comtypes: apartments, argument types, events, and faults on the way to a server.

A driver turns every exception into an InstrumentError, so a misuse is also noted in `misuses`.
"""

import gc
import inspect
import sys
import threading
import weakref
from collections import Counter
from contextlib import contextmanager
from importlib.machinery import ModuleSpec
from types import ModuleType, SimpleNamespace

NO_ANSWER, MUST_RESET = 0xE0000006, 0xE000002B
NOT_IMPLEMENTED = 0x80004001
CLASS_NOT_REGISTERED, LIBRARY_NOT_REGISTERED = 0x800401F3, 0x8002801D


class COMError(Exception):
    def __init__(self, code):
        self.hresult = code - (1 << 32)  # comtypes gives it signed.
        super().__init__(self.hresult, None, (None, None, None, 0, None))


def windows_error(code):
    error = OSError("Windows error")
    error.winerror = code - (1 << 32)
    return error


class Pointer:
    """What CreateObject returns. It works, and may be released, on its own thread alone."""

    def __init__(self, runtime, target):
        self._runtime, self._target, self._thread = runtime, target, threading.current_thread()

    def __getattr__(self, name):
        if not (name[0].isupper() and hasattr(self._target, name)):
            self._runtime.misuse(f"{type(self._target).__name__} has no method {name}")
        return lambda *arguments: self._runtime.invoke(self, name, arguments)

    def __del__(self):
        if self._thread is not threading.current_thread():
            self._runtime.misuses.append(
                f"{type(self._target).__name__} released by another thread"
            )
        elif self._thread not in self._runtime.apartments:
            self._runtime.misuses.append(f"{type(self._target).__name__} outlived its apartment")
        self._target.release()


class Connection:
    def __init__(self, runtime, source, sink):
        self.source, self.sink, self.thread = source, sink, threading.current_thread()
        runtime.connections.add(self)
        # As in comtypes, a cycle holds the sink, so only the garbage collector lets go of it.
        receiver = [sink]
        receiver.append(receiver)

    def disconnect(self):
        self.sink = None


class Runtime:
    """`server` has `library`, `enums`, `create(name)`, `wait(seconds)` and `unplug(for_good)`."""

    def __init__(self, server):
        self.server = server
        self.registered = True
        self.calls = []
        self.misuses = []
        # How often each thread has started COM, less how often it has ended it.
        self.starts = Counter()
        self.connections = weakref.WeakSet()
        self.fired = False
        self.unhang = threading.Event()
        self.ctrl_c = False
        self._fault = None

    @property
    def apartments(self):
        return set(+self.starts)

    def inject(self, fault, at):
        """`at` is the number of an exchange, or the name of a method for its next call."""
        self._fault, self.fired = (fault, at), False

    def misuse(self, text):
        self.misuses.append(text)
        raise TypeError(text)

    def invoke(self, pointer, name, arguments):
        self._check_thread(pointer._thread)
        method = getattr(pointer._target, name)
        arguments = [each._target if isinstance(each, Pointer) else each for each in arguments]
        self._check_types(method, arguments)
        fault = self._due(name)
        self.calls.append((name, *arguments))
        if fault == "hang":
            self.unhang.wait()
        elif fault in ("drop", "dead"):
            self.server.unplug(for_good=fault == "dead")
        elif fault == "error" or isinstance(fault, int):
            raise COMError(MUST_RESET if fault == "error" else fault)
        reply = method(*arguments)
        if fault == "timeout":  # The call took effect, but its answer was lost.
            raise COMError(NO_ANSWER)
        if fault == "garbage":
            return _garble(reply)
        if name == "Cook":
            self.server.delivered += pointer._target.cooked_live
        # A single-threaded apartment takes events while it waits for a reply.
        self._dispatch()
        return reply

    @contextmanager
    def installed(self):
        comtypes, client = ModuleType("comtypes"), ModuleType("comtypes.client")
        comtypes.client, comtypes.COMError = client, COMError
        comtypes.CoInitializeEx = lambda: self.starts.update([threading.current_thread()])
        comtypes.CoUninitialize = lambda: self.starts.subtract([threading.current_thread()])
        client.GetModule, client.CreateObject = self._get_module, self._create_object
        client.GetEvents, client.PumpEvents = self._get_events, self._pump_events
        self.events_module = ModuleType("comtypes.client._events")
        importer = _Importer(comtypes, client, self.events_module)
        before = {name: sys.modules.pop(name) for name in importer.modules if name in sys.modules}
        sys.meta_path.insert(0, importer)
        try:
            yield
        finally:
            gc.collect(1)
            sys.meta_path.remove(importer)
            for name in importer.modules:
                sys.modules.pop(name, None)
            sys.modules.update(before)

    def _get_module(self, library):
        self._check_thread()
        if library != self.server.library or not self.registered:
            raise windows_error(LIBRARY_NOT_REGISTERED)
        return SimpleNamespace(**self.server.enums)

    def _create_object(self, name):
        self._check_thread()
        target = self.server.create(name)
        if target is None:
            self.misuses.append(f"there is no class {name}")
            raise windows_error(CLASS_NOT_REGISTERED)
        return Pointer(self, target)

    def _get_events(self, pointer, sink):
        self._check_thread(pointer._thread)
        return Connection(self, pointer._target, sink)

    def _pump_events(self, seconds):
        self._check_thread()
        if self.ctrl_c:
            self.ctrl_c = False
            raise KeyboardInterrupt
        self.server.wait(seconds)
        self._dispatch()

    def _dispatch(self):
        for connection in list(self.connections):
            self._check_thread(connection.thread)
            while connection.sink and connection.source.events:
                name = connection.source.events.popleft()
                try:
                    getattr(connection.sink, f"_IGamryDtaqEvents_{name}")(None)
                except Exception as error:
                    self.misuses.append(f"comtypes would have swallowed {error!r} in {name}")

    def _due(self, name):
        if self._fault is None or self._fault[1] not in (len(self.calls), name):
            return None
        fault, self._fault, self.fired = self._fault[0], None, True
        return fault

    def _check_thread(self, owner=None):
        thread = threading.current_thread()
        if thread not in self.apartments:
            self.misuse(f"{thread.name} has not initialised COM")
        if owner not in (None, thread):
            self.misuse(f"an object of {owner.name} was used by {thread.name}")

    def _check_types(self, method, arguments):
        """Exact types: a numpy number is none of them, and 3 does not mean 3.0."""
        signature = inspect.signature(method)
        try:
            bound = signature.bind(*arguments)
        except TypeError as error:
            self.misuse(f"{method.__name__}: {error}")
        for name, value in bound.arguments.items():
            wanted = signature.parameters[name].annotation
            if type(value) not in getattr(wanted, "__args__", (wanted,)):
                self.misuse(f"{method.__name__}: {name} is {type(value).__name__}, not {wanted}")
            if wanted is list and any(type(each) is not float for each in value):
                self.misuse(f"{method.__name__}: {name} holds more than floats")


class _Importer:
    """Importing comtypes starts COM on the importing thread."""

    def __init__(self, *modules):
        self.modules = {each.__name__: each for each in modules}

    def find_spec(self, name, path, target=None):
        return ModuleSpec(name, self, is_package=True) if name in self.modules else None

    def create_module(self, spec):
        return self.modules[spec.name]

    def exec_module(self, module):
        if module.__name__ == "comtypes":
            module.CoInitializeEx()
        else:
            sys.modules["comtypes.client._events"] = self.modules["comtypes.client._events"]


def _garble(reply):
    if isinstance(reply, tuple):
        return (7, (("#?",),))
    return {float: float("nan"), int: -77, bool: -77}.get(type(reply), "#?")
