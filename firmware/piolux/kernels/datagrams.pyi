from typing_extensions import Buffer

BUSY_US: int
SHUT: int
MUTED_READS: int
LONGEST_DATAGRAM: int

def on_packet(args: Buffer, control_block: int, packet_buffer: int, /) -> int: ...
def meter(valve: Buffer, /) -> int: ...
def muted_spi(valve: Buffer, length: int, source: int, target: int, /) -> int: ...
