"""Messages as lighting software sends them, for tests and benchmarks."""
