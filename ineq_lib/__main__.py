"""`python -m ineq_lib` is the `ineq` command."""

from ineq_lib.cli import main

if __name__ == "__main__":
    raise SystemExit(main())
