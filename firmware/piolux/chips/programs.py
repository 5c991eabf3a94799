"""Generated from pio/*.pio by `make programs`: (code, last instruction before the wrap, labels)."""

# fmt: off
CLOCKED = (
    "6020600110416020a0030045",
    5,
    {"count": 0, "low": 1, "high": 2, "gap": 3},
)
DMX_IN = (
    "2020a02700c70242e03f00c70045402820a0a02700cc4028024a000b",
    11,
    {"patience": 6},
)
DMX_OUT = (
    "e0426001603f0043008160c06040e000e02760010049e001a026004d00876060",
    15,
    {"start": 7, "bit": 9},
)
LATCHED = (
    "ef026f20600110426560e903e4026020e0000049",
    9,
    {"dark": 0, "low": 2, "high": 3, "latch": 5, "hold": 6},
)
RZ = (
    "60c060406021a006a001a003008860600202",
    7,
    {"width": 2, "high": 3, "data": 4, "low": 5},
)
