"""Move the texts of errors to a file, from which the board reads each when it is raised."""

import ast
from typing import Any

from piolux_host.bundling.linker.program import PACKAGE, Program, call, is_string, rewrite

MODULE = f"{PACKAGE}.texts_in_flash"
PATH = f"/lib/{PACKAGE}/texts.txt"
# An error may be raised with the heap locked. Locks nest, and `heap_unlock` returns how many are left.
READER = f"""
from micropython import heap_lock, heap_unlock

def text(offset):
    heap_lock()
    locks = heap_unlock()
    for _ in range(locks):
        heap_unlock()
    try:
        with open({PATH!r}) as file:
            file.seek(offset)
            return file.readline()[:-1]
    finally:
        for _ in range(locks):
            heap_lock()
"""
_SHORTEST = 11  # MicroPython keeps shorter strings cheaply.


def move(program: Program) -> bytes:
    """Returns the file's content. Errors about a lack of RAM stay in the code, since opening a file takes RAM."""
    content = bytearray()
    offsets: dict[str, int] = {}
    movable: set[ast.AST] = set()

    def change(node: Any) -> Any:
        if node not in movable:
            return node
        if node.value not in offsets:
            offsets[node.value] = len(content)
            content.extend(node.value.encode() + b"\n")
        return call(f"{MODULE}:text", ast.Constant(offsets[node.value]))

    for module, tree in program.modules.items():
        if module != PACKAGE:  # It must import without the core.
            movable = set(_texts(tree))
            rewrite(tree, change)
    return bytes(content)


def _texts(node: ast.AST, raised: bool = False) -> list[ast.AST]:
    if isinstance(node, ast.JoinedStr) or _is_about_ram(node):
        return []
    if is_string(node):
        return (
            [node] if raised and len(node.value) >= _SHORTEST and " " in node.value and node.value.isprintable() else []
        )
    raised = raised or isinstance(node, ast.Raise)
    return [found for child in ast.iter_child_nodes(node) for found in _texts(child, raised)]


def _is_about_ram(node: ast.AST) -> bool:
    if isinstance(node, ast.ExceptHandler):
        return node.type is not None and "MemoryError" in ast.unparse(node.type)
    return isinstance(node, ast.Raise) and any(word in ast.unparse(node) for word in ("RAM", "MemoryError"))
