import json
import os
import subprocess
import sys
import time

import pytest

from calsheet import certify_all
from calsheet.commands.batch import run_all
from tests.driving import TABLE_4, calsheet, workbook


@pytest.fixture
def folder(tmp_path):
    (books := tmp_path / "books").mkdir()
    for name in ("a", "c"):
        workbook(books / f"{name}.xlsx", Data=TABLE_4)
    return books


def test_one_bad_file_stops_nothing_and_the_highest_status_ends_the_batch(folder, tmp_path):
    (folder / "b.xlsx").write_text("not a workbook")
    (folder / "~$a.xlsx").write_text("a lock file")
    run = calsheet("certify", folder, "-o", tmp_path / "out", "--format", "json", "--jobs", 2)
    assert run.exit_code == 2
    assert sorted(path.name for path in (tmp_path / "out").iterdir()) == ["a.json", "c.json"]
    assert [line.split(".xlsx")[1].strip() for line in run.stdout.splitlines() if ".xlsx" in line] == [
        "draft",
        "not written",
        "draft",
    ]


def test_two_inputs_never_write_one_output(folder, tmp_path):
    (folder / "A.csv").write_text("x,y\n1,2\n2,3\n3,5\n")
    outcomes = certify_all(folder, tmp_path / "out", formats="json", jobs=1, force=True)
    assert [(each.book.name, each.error is None) for each in outcomes] == [
        ("A.csv", False),
        ("a.xlsx", False),
        ("c.xlsx", True),
    ]


def die_on_b(book):
    if book.name == "b":
        os._exit(1)
    return book.name


def test_a_worker_that_dies_costs_only_its_own_file(tmp_path):
    outcomes = run_all(die_on_b, [tmp_path / name for name in "abc"], jobs=2)
    assert [each.value for each in outcomes] == ["a", None, "c"]
    assert "ended abruptly" in str(outcomes[1].error)


def test_a_dask_cluster_serves_as_the_executor(folder, tmp_path):
    from distributed import Client

    with Client(n_workers=1, threads_per_worker=1, host="127.0.0.1", dashboard_address=None) as client:
        outcomes = certify_all(folder, tmp_path / "out", formats="json", executor=client.get_executor())
    assert [each.value.paths[0].name for each in outcomes] == ["a.json", "c.json"]


def test_a_killed_run_leaves_only_whole_files_and_can_be_run_again(folder, tmp_path):
    for number in range(60):
        (folder / f"{number}.xlsx").write_bytes((folder / "a.xlsx").read_bytes())
    out = tmp_path / "out"
    arguments = ["certify", folder, "-o", out, "--format", "json", "--jobs", "1"]
    with subprocess.Popen(
        [sys.executable, "-m", "calsheet", *arguments], stderr=subprocess.DEVNULL
    ) as process:
        while process.poll() is None and not any(out.glob("*.json")):
            time.sleep(0.002)
        process.kill()
    assert all(json.loads(path.read_text(encoding="utf-8"))["format"] == 1 for path in out.glob("*.json"))
    assert calsheet(*arguments, "--force").exit_code == 0
    assert len(list(out.iterdir())) == 62
