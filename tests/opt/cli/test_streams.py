"""A log that is full, or a reader that has gone, turns no result into a failure."""

import os
import subprocess

import pytest

from builders import FLS, TINY


def status_with(output, *arguments):
    return subprocess.run([*FLS, *map(str, arguments)], stdout=output, stderr=output, check=False).returncode


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="it stands in for a full disk")
def test_a_full_log_fails_only_a_command_whose_result_was_to_go_there(tmp_path):
    with open("/dev/full", "w") as full:
        assert status_with(full, "solve", TINY, "--out", tmp_path, "--method", "dispatch", "--work-limit", 0.01) == 0
        assert status_with(full, "check", tmp_path, tmp_path, "--json") == 2


def test_a_closed_pipe_is_no_failure():
    reading, writing = os.pipe()
    os.close(reading)
    assert status_with(writing, "validate", TINY) == 0
    os.close(writing)
