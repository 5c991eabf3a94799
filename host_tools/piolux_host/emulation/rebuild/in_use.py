"""Importing this puts the fast build in rp2040py's place, so it has to come before any import of rp2040py."""

from piolux_host.emulation.rebuild import install

FAST = install()
