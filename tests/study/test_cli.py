import json
import os
import subprocess
import sys

import pytest

import jaxseis as js
from jaxseis.io.text import write_files
from tests.support import run_command


def test_init_writes_the_example_and_never_overwrites_an_edit(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    path = tmp_path / "study.toml"
    assert json.loads(run_command("init", "--json")[1]) == {"path": "study.toml", "created": True}
    assert path.read_text(encoding="utf-8") == js.study.example_text()
    assert run_command("init")[0] == 0

    path.write_text("# my work")
    status, out, err = run_command("init")
    assert (status, out, path.read_text()) == (2, "", "# my work")
    assert "already exists" in err


def test_bad_input_ends_with_status_2_and_one_line(tmp_path):
    (tmp_path / "study.toml").write_text(js.study.example_text().replace("dip = 80", "dipp = 80"))
    command = [sys.executable, "-m", "jaxseis", "assess", "study.toml", "--json"]
    result = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=False)
    assert (result.returncode, result.stdout) == (2, "")
    assert result.stderr == "Error: study.toml: sources.0.dipp is not a known key. Did you mean 'dip'?\n"
    assert not (tmp_path / "results").exists()


def test_bad_paths_are_refused_before_any_work(tmp_path):
    (tmp_path / "file").touch()
    for arguments, message in [
        ([tmp_path / "none.toml"], "cannot be read: No such file"),
        ([tmp_path], "cannot be read"),
        (["--out", tmp_path / "file" / "results"], "is not a folder"),
    ]:
        status, _, err = run_command("assess", *arguments)
        assert (status, err.count("\n")) == (2, 1)
        assert message in err


def test_a_failed_write_leaves_the_earlier_results_whole(tmp_path, monkeypatch):
    write_files(tmp_path, {"a": "old", "b": "old"})
    outcomes = iter([None, OSError(28, "No space left on device")])

    def fsync(_):
        if error := next(outcomes):
            raise error

    monkeypatch.setattr(os, "fsync", fsync)
    with pytest.raises(js.InputError, match="No space left"):
        write_files(tmp_path, {"a": "new", "b": "new"})
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {"a": "old", "b": "old"}
