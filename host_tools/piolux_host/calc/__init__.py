"""The arithmetic behind `piolux calc`."""
