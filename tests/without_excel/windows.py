"""Imports xlwings as on Windows, with pywin32 stubbed. Its own COM server and conversions then run unchanged."""

import ctypes
import sys
from dataclasses import dataclass
from datetime import datetime
from unittest.mock import MagicMock, patch

import pandas  # noqa: F401  (imported before the platform is faked, as are the next)
import pyopenvba  # noqa: F401

RANGE_INTERFACE = "{00020846-0000-0000-C000-000000000046}"


class ComError(Exception):
    hresult = -2147352567


class ComTime(datetime):
    pass


@dataclass
class Variant:
    kind: int
    value: int


def _stub():
    names = (
        "pythoncom pywintypes win32api win32con win32event win32gui win32process win32timezone win32com "
        "win32com.client win32com.server win32com.server.dispatcher win32com.server.policy win32com.server.util "
        "xlwings._win32patch"
    )
    for name in names.split():
        sys.modules[name] = module = MagicMock(name=name)
        if name.startswith("win32com."):
            parent, _, child = name.rpartition(".")
            setattr(sys.modules[parent], child, module)
    types, client = sys.modules["pywintypes"], sys.modules["win32com.client"]
    types.error = OSError
    types.com_error, types.TimeType, types.IID = ComError, ComTime, str
    client.Dispatch, client.VARIANT = lambda each, **_: each, Variant
    client.CDispatch = client.DispatchBaseClass = type("CDispatch", (), {})
    sys.modules["xlwings._win32patch"].CoClassBaseClass = client.CDispatch
    sys.modules["win32com.server.util"].unwrap.side_effect = ValueError
    ctypes.windll, ctypes.oledll, ctypes.PyDLL = MagicMock(), MagicMock(), MagicMock()
    sys.modules["pythoncom"].__file__ = ""


_stub()
with patch.object(sys, "platform", "win32"):
    import xlwings
    import xlwings.com_server

call_udf = xlwings.com_server.XLPython().CallUDF
