"""Getting an installation onto a board: as a UF2 through BOOTSEL, or as files through mpremote."""
