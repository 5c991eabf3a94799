"""What each kernel of the effects computes, in plain Python."""

M32 = 0xFFFFFFFF


def ramp(count, x, step, start):
    return [start + (x + i) * step >> 8 & 0xFFFF for i in range(count)]


def bell(value):
    t = 2 * value if value < 32768 else 2 * (65535 - value) + 1
    return (t * t >> 16) * (49151 - t // 2) >> 14


def shape(value, zero, gain):
    return max(0, min(65535, (value - zero) * gain >> 8))


def hashed(number, multiplier):
    once = number * multiplier & M32
    return (once ^ once >> 15) * multiplier & M32


def scatter(x, seed, time, multiplier):
    random = hashed(x + seed, multiplier)
    return (random >> 16) + ((128 + (random >> 9 & 127)) * time >> 7) & 0xFFFF


def noise(position, y, multiplier):
    cell_y, part = y >> 16, y >> 2 & 0x3FFF
    part_y = (part * part >> 14) * (3 * 16384 - 2 * part) >> 13

    def column(x):
        upper, lower = (hashed(y % 256 << 8 | x % 256, multiplier) >> 16 for y in (cell_y, cell_y + 1))
        return upper + ((lower - upper) * part_y >> 15)

    t = position & 0xFFFF
    eased = (t * t >> 16) * (3 * 65536 - 2 * t >> 2) >> 15
    left, right = column(position >> 16), column((position >> 16) + 1)
    return left + ((right - left) * eased >> 15)


def paint(tone, entries):
    """`entries` are 64 colours of 8 bits, each with the number of the entry that it blends into."""
    here, into = entries[tone >> 10]
    there = entries[into][0]
    return [257 * a + (b - a) * (tone >> 2 & 255) for a, b in zip(here, there, strict=True)]


def dim(value, level):
    return value * (level + 1) >> 16


def stencil(columns, mask, scale, along):
    """The value of the pixel that lies `along` from the left edge of the first column."""
    return 65535 if 0 <= along // scale < len(columns) and columns[along // scale] & mask else 0
