"""The process that the add-in starts on Windows: xlwings' COM server, under the class id that its DLL names."""

import os
import sys
from contextlib import suppress
from pathlib import Path

_FOLDERS = ("TEMP", "TMP", "USERPROFILE", "APPDATA", "LOCALAPPDATA")


def _restore_folders() -> None:
    """The DLL passes the environment on in the code page, which garbles a user's name in another script."""
    import win32api
    import win32profile
    import win32security

    token = win32security.OpenProcessToken(win32api.GetCurrentProcess(), win32security.TOKEN_QUERY)
    own = win32profile.CreateEnvironmentBlock(token, False)
    os.environ.update(
        {name: own[name] for name in _FOLDERS if name in own and not Path(os.environ.get(name, "?")).is_dir()}
    )


if __name__ == "__main__":
    with suppress(Exception):  # Python finds other folders for temporary files
        _restore_folders()
    from xlwings.com_server import serve

    import xlscr_udfs.tamed_xlwings  # noqa: F401

    serve(sys.argv[1])
