"""Starts Ballast from a checkout."""

from ballast.launch import main

if __name__ == "__main__":
    raise SystemExit(main())
