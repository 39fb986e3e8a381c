"""``python -m xlscr_workbooks``, for machines on which the xlscr command is not on the path or is blocked."""

from xlscr_workbooks.cli import main

if __name__ == "__main__":
    main()
