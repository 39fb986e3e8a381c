"""Python objects as COM objects that another process can call."""

import tempfile
from collections import Counter
from functools import cache
from pathlib import Path

import pythoncom
import winerror
from pywintypes import IID
from win32com.server.exception import COMException
from win32com.server.policy import BasicWrapPolicy

CALLS = Counter()
_RANGE = IID("{00020846-0000-0000-C000-000000000046}")
_SYS_WIN64 = 3
_MEMBERS = ["Item"]
"""By their dispatch id. The first is the default member."""


class Object:
    """Its members with a capital are what COM sees."""


@cache
def _range_type():
    """xlwings knows a range by the id of its type."""
    path = str(Path(tempfile.mkdtemp(), "range.tlb"))
    library = pythoncom.CreateTypeLib2(_SYS_WIN64, path)
    made = library.CreateTypeInfo("Range", pythoncom.TKIND_DISPATCH)
    made.SetGuid(_RANGE)
    library.SaveAllChanges()
    return pythoncom.LoadTypeLib(path).GetTypeInfo(0)


class _Policy(BasicWrapPolicy):
    def _GetTypeInfoCount_(self):
        return int(type(self._obj_).__name__ == "Range")

    def _GetTypeInfo_(self, index, locale):
        if not self._GetTypeInfoCount_():
            raise COMException(scode=winerror.DISP_E_BADINDEX)
        return 0, _range_type()

    def _getidsofnames_(self, names, locale):
        if names[0] not in dir(self._obj_):
            raise COMException(scode=winerror.DISP_E_UNKNOWNNAME)
        if names[0] not in _MEMBERS:
            _MEMBERS.append(names[0])
        return (_MEMBERS.index(names[0]),)

    def _invoke_(self, member, locale, flags, arguments):
        name, arguments = _MEMBERS[member], [unwrapped(each) for each in arguments]
        CALLS[name] += 1
        try:
            if flags & pythoncom.DISPATCH_PROPERTYPUT:
                return 0, -1, setattr(self._obj_, name, arguments[-1])
            found = getattr(self._obj_, name)
            if callable(found) and not flags & pythoncom.DISPATCH_METHOD:
                raise COMException(scode=winerror.DISP_E_BADPARAMCOUNT)
            # In a tuple, or pywin32 would take an array's later rows for arguments by reference.
            return 0, -1, (wrapped(found(*arguments) if callable(found) else found),)
        except (LookupError, ValueError) as error:
            raise COMException(desc=repr(error), scode=winerror.E_FAIL) from error


def wrapped(value, interface=pythoncom.IID_IDispatch):
    return pythoncom.WrapObject(_Policy(value), interface) if isinstance(value, Object) else value


def unwrapped(value):
    return pythoncom.UnwrapObject(value)._obj_ if hasattr(value, "GetIDsOfNames") else value
