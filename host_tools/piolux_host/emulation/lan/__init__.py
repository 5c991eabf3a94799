"""A local network inside the process: emulated boards, and one computer that is also their router.

All of it is Ethernet frames handed between Python objects. Only `bridge` opens a real socket, on loopback.
"""
