"""What each effect does, and which parameters matter to it. The texts are long, so unload this module after use."""

from piolux import storage
from piolux.effects import EFFECTS, TEXT

# One string, since many small ones are slow to load into a full heap.
# Name | summary | what size means | what more intensity does. An empty field: that parameter changes nothing.
_GUIDE = """\
rainbow|The palette moves along the pixels|one turn of the palette|
cycle|All pixels go through the palette together||
gradient|A still blend from the first colour to the last|the length of the blend|
fade|Fades in and out||
breathe|Swells and sinks without going dark||deeper breaths
heartbeat|A strong pulse and a weak one||darker between beats
strobe|Flashes twice a second||longer flashes
chase|Running dots|the spacing|wider dots
wave|Rolling waves|one wave|darker troughs
stripes|Moving stripes, one for each colour|one stripe|
comet|A bright head with a fading tail|the distance between comets|a longer tail
scanner|A spot that sweeps to and fro|half of the spot|
wipe|Fills with a colour, then clears|the length of a wipe|
twinkle|Pixels fade in and out at random||more pixels lit
sparkle|Short sparks on a glow||more sparks
rain|Running drops; on a matrix they fall|the distance between drops on a strip|more rain
noise|Slowly changing clouds of colour|one cloud|more contrast
aurora|Drifting curtains of light|one curtain|less darkness
candle|Flickers|one flame|a deeper flicker
fire|Flames from the first pixel; on a matrix they rise|the width of a flame|higher flames
plasma|Waves of colour that cross|one wave|more contrast
count|Every 5th pixel green, every 10th red, every 100th blue; the last one blinks||
order|One red, two green, three blue and four white pixels, to find the colour order||
text|Words on a matrix; they stand still if they fit and no speed is given|the height of the letters|"""
_OWN = "|Your own effect|as it chooses|as it chooses"
_STILL = ("gradient", "order")
_FIXED_COLOURS = ("count", "order")


def _fields(name: str) -> list[str]:
    if name not in storage.names(storage.EFFECTS):
        for line in _GUIDE.split("\n"):
            if line.startswith(name + "|"):
                return line.split("|")
    return _OWN.split("|")


def summary(name: str) -> str:
    return _fields(name)[1]


def parameters(name: str) -> "tuple[str, ...]":
    """Every effect accepts every parameter. These are the ones that change it."""
    built_in, _, size, intensity = _fields(name)
    matter = (built_in not in _STILL, intensity, size, built_in not in _FIXED_COLOURS)
    return tuple([key for key, matters in zip(("speed", "intensity", "size", "palette"), matter) if matters])


def describe(name: str) -> str:
    """The reply to `help NAME`."""
    built_in, what, size, intensity = _fields(name)
    lines = ['effect MATRIX text "WORDS"' if built_in == TEXT else "effect OUTPUT " + name]
    lines[0] += ": " + what
    _, colours, pixels = EFFECTS.get(built_in, ("", "white" if built_in else "", 0))
    meanings = {
        "speed": "speed=100: percent; below 0 it runs backwards",
        "intensity": "intensity=50: percent; " + ("more gives " if built_in else "") + intensity,
        "size": "size=%s: %s" % (pixels or "PIXELS", size),
        "palette": "palette=%s: a palette, or colours such as red,gold@80,white" % (colours or "NAME"),
    }
    return "\n  ".join(lines + [meanings[key] for key in parameters(name)])
