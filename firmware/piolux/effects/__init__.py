"""The built-in effects. Each draws one row from the time alone, and so keeps no state.

They avoid Python calls, each of which costs as much as painting a hundred pixels. They must not allocate, which
assigning more than three names at once would.
Their constants are named alike:

PACE       multiplies `fx.phase` or `fx.drift`. For noise, it is the lumps that pass in a cycle
LIT        the part of a plane's range that `shape` lights. More intensity widens it
DEPTH      a range wider than the plane's, so that `shape` never reaches dark. More intensity narrows it
SPREAD     how far below the middle `shape` reaches 0. More intensity narrows it
GAIN       the slope that `shape` has at intensity 50, of 256
SHARE      the amount of `mix`, of 32768
"""

SLOW_PACE = 32  # With it, `fx.drift` goes through the palette in eight cycles.

KEYS = ("speed", "intensity", "size", "palette", "color", "colour")  # guide.py says which matter to each effect.
TEXT = "text"  # The effect in banner.py. It stands apart, since it needs words and a matrix.

# Name: module, default palette, default size in pixels (0 is the width of the zone).
EFFECTS = {
    "rainbow": ("washes", "rainbow", 0),
    "cycle": ("washes", "rainbow", 0),
    "gradient": ("washes", "sunset", 0),
    "fade": ("washes", "white", 0),
    "breathe": ("washes", "ocean", 0),
    "heartbeat": ("washes", "red", 0),
    "strobe": ("washes", "white", 0),
    "chase": ("movers", "amber", 8),
    "wave": ("movers", "ocean", 24),
    "stripes": ("movers", "red,white", 8),
    "comet": ("movers", "ice", 0),
    "scanner": ("movers", "red", 0),
    "wipe": ("movers", "party", 0),
    "twinkle": ("organic", "party", 0),
    "sparkle": ("organic", "ice", 0),
    "rain": ("organic", "ocean", 6),
    "noise": ("organic", "lava", 12),
    "aurora": ("organic", "aurora", 20),
    "candle": ("organic", "#ff9030", 2),
    "fire": ("organic", "heat", 6),
    "plasma": ("organic", "rainbow", 40),
    "count": ("checks", "white", 0),
    "order": ("checks", "white", 0),
}
