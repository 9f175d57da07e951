"""Starts Ballast from a checkout, and in the frozen program."""

import multiprocessing

if __name__ == "__main__":
    multiprocessing.freeze_support()  # a frozen program's worker is that program, and stops here

    from ballast.launch import main

    raise SystemExit(main())
