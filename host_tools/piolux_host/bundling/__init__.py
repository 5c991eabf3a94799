"""The files that go on a board: compiled firmware, the config, and the user's additions."""
