"""Which command and which flags a command line reaches."""

import re

import pytest

from tests.support import boxfarm


def flags(*arguments):
    done = boxfarm(*arguments)
    assert done.returncode == 0, done.stderr
    return set(re.findall(r"^  (--[\w-]+)", done.stdout, re.MULTILINE))


def test_commands_are_listed_once_each_under_their_purpose():
    text = boxfarm("--help").stdout
    assert re.search(r"^Use a farm:\n  submit ", text, re.MULTILINE)
    assert len(re.findall(r"^  generate ", text, re.MULTILINE)) == 1


@pytest.mark.parametrize("command", ["solve", "submit", "check"])
def test_help_shows_the_flags_of_one_kind(command):
    compared = {"--factories", "--max-delay", "--speed"}
    assert flags(command, "--help") & compared == {"--factories"}
    assert flags(command, "--kind", "delivery", "--help") & compared == {"--max-delay", "--speed"}
    assert flags(command, "--help", "--kind=compartments") & compared == {"--speed"}


def test_kind_chooses_among_commands_of_one_name():
    assert "--orders" in flags("generate", "--help")
    assert "--orders" in flags("generate", "--kind", "allocation", "--help")
    assert "--periods" in flags("generate", "--seed", 1, "--kind", "production", "--help")


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("simulate --kind production", "--kind: simulate is a command for allocation, delivery"),
        (
            "generate --kind delivry --days 2",
            "--kind: unknown kind 'delivry' (did you mean 'delivery'?)",
        ),
        ("generate --kind", "requires an argument"),
        ("generate --kind delivery --days 0", "--days: must be a whole number from 1"),
        ("solv", "Did you mean 'solve'?"),
    ],
)
def test_a_wrong_line_is_explained(line, message):
    done = boxfarm(*line.split())
    assert (done.returncode, message in done.stderr) == (2, True), done.stderr
