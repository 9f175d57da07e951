"""`python -m ballast`."""

from ballast.launch import main

if __name__ == "__main__":
    raise SystemExit(main())
