"""A campaign measures whether or not anyone can be told of it."""

import errno
import os
import subprocess
import sys

import pytest

from tests.tracer.campaign.test_runner import ALL_STORED, log
from tracer.campaign.file import load_campaign
from tracer.campaign.runner import Listeners, Runner
from tracer.cli.main import main
from tracer.system.folders import default_log


def test_a_listener_on_a_full_disk(campaign, caplog):
    def write(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    roof = campaign()
    with Runner(roof, Listeners(on_record=write, on_skip=write, on_notice=write)) as runner:
        assert runner.run()
    assert log(roof) == ALL_STORED
    assert caplog.text.count("No space left") == 1


@pytest.mark.parametrize("options", [[], ["--json"]], ids=str)
def test_a_closed_pipe_and_a_data_folder_that_cant_be_written(campaign_file, options, tracer_home):
    path = campaign_file()
    (tracer_home / "logs").touch()
    reading, writing = os.pipe()
    os.close(reading)
    command = [sys.executable, "-m", "tracer", "run", str(path), *options]
    status = subprocess.call(command, stdout=writing, stderr=writing)
    os.close(writing)
    assert (status, log(load_campaign(path))) == (0, ALL_STORED)


def test_each_outcome_is_logged(campaign_file):
    assert main(["run", str(campaign_file())]) == 0
    text = default_log().read_text("utf-8")
    assert text.count("  stored  record ") == len(ALL_STORED)
    assert "has reached its end" in text
