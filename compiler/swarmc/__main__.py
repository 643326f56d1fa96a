"""`python -m swarmc`."""

from swarmc.cli.main import main

if __name__ == "__main__":
    main(prog_name="swarmc")
