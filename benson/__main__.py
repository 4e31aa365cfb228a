"""``python -m benson``."""

from benson.cli import main

if __name__ == "__main__":
    main(prog_name="benson")
