"""What each kernel computes, in plain Python."""

M32 = 0xFFFFFFFF


def swap_bits(number, pairs):
    for a, b in pairs:
        if (number >> a ^ number >> b) & 1:
            number ^= 1 << a | 1 << b
    return number


def set_bits(mask):
    return [bit for bit in range(32) if mask >> bit & 1]


def swap_within(words, mask, shift):
    return [swap_bits(word, [(bit, bit + shift) for bit in set_bits(mask)]) for word in words]


def swap_across(words, mask, shift, apart, first=0):
    words = list(words)
    for at in range(first, len(words), 2 * apart):
        both = swap_bits(words[at] | words[at + apart] << 32, [(bit, 32 + bit + shift) for bit in set_bits(mask)])
        words[at], words[at + apart] = both & M32, both >> 32
    return words


def transpose_32(words):
    """Bit b of byte c of word w moves to bit 7 - w of byte c of word 7 - b, in each eight words."""
    return [
        sum((words[at + w] >> 8 * c + 7 - t & 1) << 8 * c + 7 - w for w in range(8) for c in range(4))
        for at in range(0, len(words), 8)
        for t in range(8)
    ]


def bit_plane(values, rows, halves, gathered, bit):
    values = iter(values)
    return [
        [
            (row << gathered | sum((next(values) >> bit & 1) << i for i in range(gathered))) & 0xFFFF
            for _ in range(halves)
        ]
        for row in range(rows)
    ]


def shade(values, table, scale, level, threshold, step, wide, weight):
    """The values for the wire, and their current in mA."""
    scale = scale * level >> 15
    lights = [(value * table[2 * (value >> 8)] + table[2 * (value >> 8) + 1] >> 8) * scale for value in values]
    if wide:
        wire = [light + 32768 >> 16 for light in lights]
        steps = -(-sum(wire) // 256)
    else:
        added = [(threshold + step * (i + 1)) % 65536 if step else 32768 for i in range(len(values))]
        wire = [light + (more << 8) >> 24 for light, more in zip(lights, added, strict=True)]
        steps = sum(wire)
    return wire, -(-steps * weight // 4096)


def repeat(pattern, count, start):
    return [pattern[(start + i) % len(pattern)] for i in range(count)]


def mix(target, other, amount):
    return [a + ((b - a) * amount >> 15) for a, b in zip(target, other, strict=True)]


def widen(data, size):
    return [data[at] << 8 | data[at + size - 1] for at in range(0, len(data) - size + 1, size)]


def place(pixel, channels, extract, cool, warm):
    red, green, blue = pixel
    if channels == 1:
        return [(max(pixel) + (2 * red + 5 * green + blue) // 8) // 2]
    white = min(pixel) if extract and channels > 3 else 0
    return [red - white, green - white, blue - white, white * cool >> 16, white * warm >> 16][:channels]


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


def noise(position, cell_y, part_y, multiplier):
    def column(x):
        upper, lower = (hashed(y % 256 << 8 | x % 256, multiplier) >> 16 for y in (cell_y, cell_y + 1))
        return upper + ((lower - upper) * part_y >> 15)

    t = position & 0xFFFF
    eased = (t * t >> 16) * (3 * 65536 - 2 * t >> 2) >> 15
    left, right = column(position >> 16), column((position >> 16) + 1)
    return left + ((right - left) * eased >> 15)


def paint(tone, entries):
    """`entries` are 64 colours of 8 bits."""
    here, there = entries[tone >> 10], entries[((tone >> 10) + 1) % 64]
    return [257 * a + (b - a) * (tone >> 2 & 255) for a, b in zip(here, there, strict=True)]


def dim(value, level):
    return value * (level + 1) >> 16
