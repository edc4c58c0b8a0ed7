"""The text of a small file that is read whole, however an editor has saved it."""


def decode(content: bytes) -> str:
    """Raises `UnicodeDecodeError` unless it is UTF-8, Shift_JIS, or UTF-16 with its mark."""
    if content.startswith((b"\xff\xfe", b"\xfe\xff")):
        return content.decode("utf-16")
    try:
        return content.decode("utf-8-sig")
    except UnicodeDecodeError:
        return content.decode("cp932")
