"""The `piolux` command: build, deploy, emulate and check."""
