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


def blend(goal, origin, amount):
    return [(a * (65536 - amount) + b * amount + 32768) // 65536 for a, b in zip(origin, goal, strict=True)]


def copy(memory, to, start, count):
    memory = list(memory)
    for at in range(count):
        memory[to + at] = memory[start + at]
    return memory


def gather(source, cells, size):
    return [byte for cell in cells for byte in source[cell * size : (cell + 1) * size] or [0] * size]


def peak_load(pixels, weight):
    return -(-sum(map(max, pixels)) * weight // 4096)
