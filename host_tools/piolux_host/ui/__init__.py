"""The web page, and the server that offers it for a board on USB or on the emulator."""
