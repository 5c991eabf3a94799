"""Running an installation on an emulated board, with a chip model on every output."""
