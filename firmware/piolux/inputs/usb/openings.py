"""How a stream's message begins. The console needs to know this much before the receiver is loaded."""

OPENINGS = (b"Ada", b"Awa", b"AwA", b"\xc9", b"~")
SILENCE_MS = 200  # A pause this long ends a message that was cut, and a run of bytes that are not text.
