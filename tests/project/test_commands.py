"""What holds for every command: an example in its help, and a quick start."""

import re
import subprocess
import sys

import click
import pytest
from click.testing import CliRunner

from swarmc.cli.main import main

NAMES = main.list_commands(click.Context(main))
HEAVY = {"numba", "scipy", "cvxpy", "matplotlib"}


def imported_by(*words):
    command = [sys.executable, "-X", "importtime", "-m", "swarmc", *words]
    done = subprocess.run(command, capture_output=True, text=True, timeout=120)
    return done, set(re.findall(r"^import time:.*\| +(\w+)", done.stderr, re.MULTILINE))


@pytest.mark.parametrize("name", NAMES)
def test_every_help_has_an_example_with_options_that_exist(name):
    usage, examples = CliRunner().invoke(main, [name, "--help"]).output.split("Example", 1)
    examples, options = examples.split("Options:")
    lines = re.findall(rf"swarmc {name}\b.*", examples)
    assert lines and usage.startswith("Usage:")
    assert all(flag in options for flag in re.findall(r" (--[a-z-]+)", " ".join(lines)))


def test_help_imports_nothing_heavy():
    done, modules = imported_by("--help")
    assert all(name in done.stdout for name in NAMES)
    assert "click" in modules and not modules & HEAVY
