import pytest

from piolux_host.errors import UserError
from piolux_host.textfile import MAX_LINE_CHARS, read_blocks, read_text

TEXT = '# Küche, 300 µs\nname = "wash"\n\npin = 2\n'


@pytest.fixture
def read(tmp_path):
    def read(data, max_bytes=10**7):
        (tmp_path / "file").write_bytes(data)
        return read_text(tmp_path / "file", max_bytes=max_bytes)

    return read


@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("mark", ["", "\ufeff"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16-le", "utf-16-be", "utf-32-le", "utf-32-be"])
def test_every_unicode_form_gives_the_same_text(read, encoding, mark, newline):
    assert read((mark + TEXT.replace("\n", newline)).encode(encoding)) == TEXT


def test_legacy_code_pages(read):
    assert read(TEXT.encode("cp1252") + b"\x1a") == TEXT
    for encoding in ("gbk", "shift_jis"):
        assert read("# 電流表\npin = 2\n".encode(encoding)).split("\n")[1:] == ["pin = 2", ""]


def test_empty_and_unterminated(read):
    assert (read(b""), read(b"a\nb")) == ("", "a\nb")


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_blocks_hold_whole_numbered_lines(tmp_path, encoding):
    (tmp_path / "file").write_bytes("".join(f"{n} µ\r\n" for n in range(1, 90_000)).encode(encoding))
    blocks = list(read_blocks(tmp_path / "file", max_bytes=10**7))
    assert len(blocks) > 2
    assert all(text.startswith(f"{line} µ\n") and text.endswith(" µ\n") for line, text in blocks)


@pytest.mark.parametrize(
    "data, cause",
    [
        (b"a\nb\nc\0d\n", "line 3 holds the byte 0x00"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "not a text file"),
        (TEXT.encode("utf-16")[:-1], "damaged UTF-16"),
        (b"a\n" + b"x" * (MAX_LINE_CHARS + 1) + b"\n", "line 2 is longer"),
    ],
    ids=["nul", "picture", "cut", "long"],
)
def test_what_is_not_text_is_refused(read, data, cause):
    with pytest.raises(UserError, match=cause):
        read(data)


def test_size_limit(read):
    assert read(b"12345", max_bytes=5) == "12345"
    with pytest.raises(UserError, match="6 bytes, and the limit is 5"):
        read(b"123456", max_bytes=5)


def test_a_missing_file_is_named(tmp_path):
    with pytest.raises(UserError, match="absent.toml"):
        read_text(tmp_path / "absent.toml", max_bytes=1)
