"""`python -m meshwood` is the `meshwood` command."""

from meshwood.cli import main

if __name__ == "__main__":
    raise SystemExit(main())
