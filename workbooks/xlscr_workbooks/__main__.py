"""``python -m xlscr_workbooks``, for machines on which the xlscr command is not on the path or is blocked."""

import sys

if __name__ == "__main__":
    if not sys.flags.safe_path:  # -m puts the current folder first, where a stray random.py would be imported
        del sys.path[0]
    from xlscr_workbooks.cli import main

    main()
