"""A file's VBA in pyOpenVBA's interpreter, which here gains Declare, StrPtr and COM."""

import ctypes
import re

import pythoncom
from pyopenvba import ExcelFile
from pyopenvba.interpreter import (
    EMPTY,
    MISSING,
    NOTHING,
    HostBridge,
    Interpreter,
    VBAArray,
    VBAErrorValue,
    VBAInt,
    VBAObject,
    VBARuntimeError,
)

from windows.stand_in.com import Object, wrapped

ERROR_BASE = -2146828288
_VT_BSTR = 8


class _Variant(ctypes.Structure):
    _fields_ = (("kind", ctypes.c_ushort), ("value", ctypes.c_void_p), ("record", ctypes.c_void_p))


def to_vba(value):
    """A tuple of tuples has two dimensions, as pywin32 sends it; a list is an array of whatever it holds."""
    if isinstance(value, tuple) and value and isinstance(value[0], tuple):
        cells = [to_vba(cell) for column in zip(*value, strict=True) for cell in column]
        return VBAArray([(0, len(value) - 1), (0, len(value[0]) - 1)], items=cells)
    if isinstance(value, tuple | list):
        return VBAArray([(0, len(value) - 1)], items=[to_vba(each) for each in value])
    if isinstance(value, Object):
        return _Ours(value)
    if type(value) is int:
        return VBAErrorValue(value - ERROR_BASE) if value - ERROR_BASE < 3000 else VBAInt(value)
    return EMPTY if value is None else value


def from_vba(value, convert=lambda each: each):
    if isinstance(value, VBAArray):
        cells = tuple(from_vba(each, convert) for each in value.items)
        rows = value.bounds[0][1] - value.bounds[0][0] + 1
        return cells if value.dimensions == 1 else tuple(cells[row::rows] for row in range(rows))
    if isinstance(value, _Ours):
        return convert(value.target)
    if isinstance(value, VBAErrorValue):
        return ERROR_BASE + value.number
    return None if value is EMPTY or value is NOTHING else int(value) if isinstance(value, VBAInt) else value


class _Ours(VBAObject):
    def __init__(self, target):
        self.target = target

    def vba_get(self, name, args=(), named=None):
        found = getattr(self.target, name)
        try:
            given = {key: from_vba(each) for key, each in (named or {}).items()}
            return to_vba(found(*map(from_vba, args), **given) if callable(found) else found)
        except LookupError as error:
            raise VBARuntimeError(1004, repr(error)) from error

    def vba_set(self, name, value, args=(), named=None, *, by_ref=False):
        setattr(self.target, name, from_vba(value))


class _Remote(VBAObject):
    def __init__(self, pointer):
        make = ctypes.PyDLL(pythoncom.__file__).PyCom_PyObjectFromIUnknown
        make.restype = ctypes.py_object
        self.target = make(ctypes.c_void_p(pointer), bytes(memoryview(pythoncom.IID_IDispatch)), False)

    def vba_get(self, name, args=(), named=None):
        try:
            return to_vba(self.called(name, *args))
        except pythoncom.com_error as error:
            raise VBARuntimeError(440, (error.excepinfo or [0, 0, ""])[2] or "Automation error") from error

    def called(self, name, *arguments):
        given = (from_vba(each, wrapped) for each in arguments)
        return self.target.Invoke(self.target.GetIDsOfNames(name), 0, pythoncom.DISPATCH_METHOD, True, *given)


class _Host(HostBridge):
    def __init__(self, names):
        self.names = names

    def has_global_member(self, name):
        return name in self.names

    def call_global(self, name, args, named):
        return to_vba(self.names[name](*map(from_vba, args)))


class Project(Interpreter):
    """``names`` are the host's globals, as functions. ``declared`` keeps the last arguments of each Declare."""

    def __init__(self, path, **names):
        super().__init__(_Host(names))
        self.declared, self.server = {}, None
        if path:
            with ExcelFile(path) as file:
                for name, code in file.vba_modules().items():
                    if name.startswith("Xlscr"):
                        self.add_module(re.sub(r"(?m)^Attribute .*", "", code), name=name)

    def __call__(self, name, *arguments):
        return from_vba(self.run(name, [MISSING if each is ... else to_vba(each) for each in arguments]))

    def _call_name(self, callee, args, frame, **context):
        declare = frame and frame.module.declares.get(callee.name.lower())
        if not declare:
            return super()._call_name(callee, args, frame, **context)
        given, afterwards = [], []
        for parameter, node in zip(declare.params, (each.value for each in args), strict=True):
            if getattr(getattr(node, "target", None), "name", "") == "StrPtr":
                inner = node.args[0].value
                given.append(ctypes.create_unicode_buffer(self.evaluate(inner, frame)))
                afterwards += [(inner, given[-1])] * hasattr(inner, "name")
            elif not parameter.by_val:
                afterwards.append((node, _Variant()))
                given.append(ctypes.byref(afterwards[-1][1]))
            else:
                value = self.evaluate(node, frame)
                given.append(value.encode("mbcs", "replace") if parameter.declared == "String" else int(value))
        function = getattr(ctypes.WinDLL(declare.library), declare.name)
        function.restype = ctypes.c_long if declare.returns == "Long" else ctypes.c_ssize_t
        self.declared[declare.name] = function, given
        found = function(*given)
        for node, place in afterwards:
            value = _filled(place)
            self.resolve_target(node, frame).put(value, False)
            self.server = value if isinstance(value, _Remote) else self.server
        return VBAInt(found, "Long" if declare.returns == "Long" else "LongLong")


def _filled(place):
    if not isinstance(place, _Variant):
        return place[:-1]
    return ctypes.wstring_at(place.value) if place.kind == _VT_BSTR else _Remote(place.value) if place.kind else EMPTY
