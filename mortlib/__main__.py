"""Lets `python -m mortlib` stand in for the `mortlib` command."""

from .cli import main

if __name__ == "__main__":
    main(prog_name="mortlib")
