"""The programs of tasks that every runtime is given. A task is the datum that it updates, then those that it reads."""

from collections.abc import Iterator
from pathlib import Path

from harness import BUILD

TILES = 100

Task = tuple[int, ...]


def cholesky() -> Iterator[Task]:
    for k in range(TILES):
        yield (k * TILES + k,)
        for i in range(k + 1, TILES):
            yield (i * TILES + k, k * TILES + k)
        for i in range(k + 1, TILES):
            yield (i * TILES + i, i * TILES + k)
            for j in range(k + 1, i):
                yield (i * TILES + j, i * TILES + k, j * TILES + k)


def stencil() -> Iterator[Task]:
    """A ring of 128 blocks. Each of 1,024 steps reads a block and its neighbours, and writes the other array."""
    width = 128
    for step in range(1024):
        new, old = step % 2 * width, (step + 1) % 2 * width
        for block in range(width):
            yield (new + block, *(old + (block + offset) % width for offset in (-1, 0, 1)))


def tree() -> Iterator[Task]:
    """A binary tree with 32,768 leaves: each node is made from its parent, and then summed from its children."""
    nodes = 2**16 - 1
    yield (0,)
    for node in range(1, nodes):
        yield (node, (node - 1) // 2)
    for node in reversed(range(nodes // 2)):
        yield (node, 2 * node + 1, 2 * node + 2)


def independent() -> Iterator[Task]:
    for _ in range(2**17):
        yield ()


PROGRAMS = {program.__name__: program for program in (cholesky, stencil, tree, independent)}


def write(name: str) -> tuple[Path, int]:
    """Saves a program as `tasks/program.h` reads it, and returns the file and the number of tasks."""
    lines = [" ".join(map(str, (len(task), *task))) + "\n" for task in PROGRAMS[name]()]
    BUILD.mkdir(parents=True, exist_ok=True)
    path = BUILD / f"{name}.tasks"
    path.write_text("".join(lines))
    return path, len(lines)
