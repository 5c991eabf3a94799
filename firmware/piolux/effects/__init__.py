"""The built-in effects. Each draws one row from the time alone, and so keeps no state."""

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
