"""Text gives the same table in every encoding, and bytes that are no text are refused."""

import codecs
import random

import pytest

from tests.io.readers.files import ligolw, read

UNICODE = [
    *("utf-8", "utf-8-sig"),
    *("utf-16", "utf-16-le", "utf-16-be"),
    *("utf-32", "utf-32-le", "utf-32-be"),
]
WINDOWS_NOTE = "The text is not UTF-8, so it was read as Windows-1252."


@pytest.mark.parametrize("encoding", UNICODE)
def test_one_minus_sign_is_the_only_character_beyond_ascii(encoding):
    table = read("far_hz\n1e−3\n".encode(encoding))
    assert (table["far_hz"].tolist(), table.attrs["notes"]) == ([0.001], ())


@pytest.mark.parametrize("encoding", ["utf-16-be", "utf-32-be"])
def test_a_big_endian_byte_order_mark(encoding):
    assert read("\ufeffid,stat\né,1\n".encode(encoding))["id"].tolist() == ["é"]


@pytest.mark.parametrize("encoding", UNICODE)
@pytest.mark.parametrize("name", ["é", "Ã©", "重力波", "Пульсар", "🔭"])
def test_a_name_in_any_script(encoding, name):
    assert read(f"id,stat\n{name},1\n".encode(encoding))["id"].tolist() == [name]


@pytest.mark.parametrize("encoding", [*UNICODE, "cp1252"])
def test_the_smallest_table(encoding):
    table = read("stat\n1".encode(encoding))
    assert (table["stat"].tolist(), table.attrs["notes"]) == ([1], ())


@pytest.mark.parametrize("name", ["é", "Müller", "€", "a–b", "it’s"])
@pytest.mark.parametrize("end", ["\r\n", ""])
def test_windows_1252_is_read_and_noted(name, end):
    table = read(f"stat,id\r\n1,{name}{end}".encode("cp1252"))
    assert (table["id"].tolist(), table.attrs["notes"]) == ([name], (WINDOWS_NOTE,))


@pytest.mark.parametrize(("encoding", "name"), [("utf-8", "a−b"), ("cp1252", "é")])
def test_the_first_character_beyond_ascii_comes_after_megabytes(encoding, name):
    rows = f"{'x' * 97},1\n" * 30_000
    table = read(f"id,stat\n{rows}{name},2\n".encode(encoding))
    assert table["id"].iloc[-1] == name
    assert (WINDOWS_NOTE in table.attrs["notes"]) == (encoding == "cp1252")


@pytest.mark.parametrize(
    ("content", "ids"),
    [
        (b"id,stat\r\na,1\r\n\x1a", ["a"]),
        (b"id,stat\na\x1b,1\n", ["a\x1b"]),
        ("id,stat\na,1\n".encode("utf-8-sig") * 2, ["a", "a"]),
        (codecs.BOM_UTF8 + "id,stat\né,1\n".encode("cp1252"), ["é"]),
        ("id,stat\nü,1\n".encode("cp850"), ["\ufffd"]),
        ("# coding: latin-1\nid,stat\né,1\n".encode(), ["é"]),
    ],
    ids=["dos-end", "control", "joined", "wrong-mark", "undefined-byte", "wrong-declaration"],
)
def test_what_other_programs_leave_in_a_file(content, ids):
    assert read(content)["id"].tolist() == ids


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16", "cp1252"])
@pytest.mark.parametrize("declared", ["utf-8", "utf-16", "iso-8859-1"])
def test_xml_is_read_whatever_encoding_it_declares(encoding, declared):
    text = ligolw({"coinc_inspiral": ("coinc_event_id combined_far", '"é",1')}).decode()
    text = text.replace("?>", f" encoding='{declared}'?>")
    assert read(text.encode(encoding))["id"].tolist() == ["é"]


@pytest.mark.parametrize("encoding", UNICODE)
def test_a_file_cut_inside_a_character_is_refused(encoding):
    with pytest.raises(ValueError, match=r"^t (is not text, or is cut short|holds binary data)"):
        read("stat,id\n1,é\n2,é".encode(encoding)[:-1])


@pytest.mark.parametrize(
    "content",
    [bytes(100), bytes(range(256)), random.Random(0).randbytes(5000), b"stat\n" * 99 + b"1\0\n"],
    ids=["zeros", "every-byte", "random", "one-zero"],
)
def test_binary_data_is_refused(content):
    with pytest.raises(ValueError, match="t holds binary data"):
        read(content)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-32"])
@pytest.mark.parametrize("text", ["", " \r\n"])
def test_a_file_without_a_letter_is_empty(encoding, text):
    with pytest.raises(ValueError, match="t is empty"):
        read(text.encode(encoding))
