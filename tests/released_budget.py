"""The RAM estimate of the first release, by which it accepted configs. Every config that passes it must still start."""

LIMITS = {"pico": 135_000, "pico_w": 80_000, "pico2": 370_000}


def _rows(pixels, width):
    return pixels // width * -(-width // 512)


def _pixels_of(runs):
    return {(name, pixel) for name, first, count, _ in runs for pixel in range(first, first + count)}


def needed(config, banks):
    specs = config.outputs
    size = sum(8 * bank.words + bank.staging + 1600 for bank in banks)
    for spec in specs:
        rows = _rows(spec.pixels, spec.width or spec.pixels) * (240 if spec.colours == 3 else 300)
        size += 2 * spec.channels + rows + 700 + 40 * spec.colours + (260 if spec.max_ma else 0)
    size += 3000 * len({spec.chip.kind for spec in specs}) + 2048 * any(spec.raw for spec in specs)
    placed = config.segments or any(spec.colours != 3 for spec in specs)
    size += (10 if placed else 4) * min(512, max(spec.pixels for spec in specs))

    size += sum(160 + 64 * len(zone.runs) for zone in config.segments)
    costs = [(len(zone.runs) - 1 + _rows(zone.pixels, zone.width), zone.runs) for zone in config.segments]
    taken = set()
    for rows, runs in sorted(costs, key=lambda cost: (-cost[0], cost[1])):
        if not taken & _pixels_of(runs):
            taken |= _pixels_of(runs)
            size += rows * 300

    size += sum(96 + sum(48 + len(line) for line in lines) for lines in [config.startup, *config.presets.values()])
    size += sum(96 * (1 + len(steps)) for steps in config.playlists.values())
    if config.dmx_in:
        spec = config.dmx_in.spec
        size += 2 * spec.pairs + spec.size + (21_000 if spec.settings else 12_500)
    return size


def widest_sequence(config, banks):
    return LIMITS[config.board] - needed(config, banks) - 6000 + 11_000
