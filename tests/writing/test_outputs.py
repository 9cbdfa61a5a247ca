from pathlib import Path

import pytest

from calsheet import OutputError
from calsheet.writing.outputs import store


def test_if_one_file_cannot_be_written_none_appears(tmp_path):
    (tmp_path / "file").write_text("")
    with pytest.raises(OutputError, match="cannot be written"):
        store({tmp_path / "first.pdf": b"1", tmp_path / "file" / "second.pdf": b"2"}, force=False)
    assert [path.name for path in tmp_path.iterdir()] == ["file"]


def test_an_input_is_never_replaced_even_by_force(tmp_path):
    (book := tmp_path / "book.xlsx").write_bytes(b"input")
    with pytest.raises(OutputError, match="would replace an input"):
        store({tmp_path / "." / "book.xlsx": b"output"}, force=True, inputs=[book])
    assert book.read_bytes() == b"input"


def test_an_output_that_excel_holds_is_reported_in_plain_words(tmp_path, monkeypatch):
    (held := tmp_path / "open.xlsx").write_bytes(b"old")

    def refuse(*_):
        raise PermissionError(13, "Access is denied")

    monkeypatch.setattr(Path, "replace", refuse)
    with pytest.raises(OutputError, match="open in another program, such as Excel"):
        store({held: b"new"}, force=True)
    assert [path.read_bytes() for path in tmp_path.iterdir()] == [b"old"]
