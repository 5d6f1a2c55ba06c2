"""What the comparisons share: running programs, and timing them in turn."""

import argparse
import os
import statistics
import subprocess
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import TypeVar

HERE = Path(__file__).resolve().parent
BUILD = HERE.parents[1] / "target" / "peers"

Timer = Callable[[], float]
Result = TypeVar("Result")


def parser(description: str | None, rounds: int) -> argparse.ArgumentParser:
    arguments = argparse.ArgumentParser(description=description)
    arguments.add_argument("--forerun", required=True, metavar="PATH", help="a release build of forerun")
    arguments.add_argument("--rounds", type=int, default=rounds)
    return arguments


def output(command: Sequence[object], **environment: str) -> str:
    words = [str(word) for word in command]
    return subprocess.run(words, check=True, stdout=subprocess.PIPE, text=True, env=os.environ | environment).stdout


def compile_once(compiler: str, source: str, name: str, *flags: str) -> Path:
    program, path = BUILD / name, HERE / "tasks" / source
    if not program.exists() or program.stat().st_mtime < max(file.stat().st_mtime for file in path.parent.iterdir()):
        BUILD.mkdir(parents=True, exist_ok=True)
        output([compiler, "-O2", "-Wall", "-Wextra", path, "-o", program, *flags])
    return program


def build_crate(name: str) -> Path:
    manifest = HERE / name / "Cargo.toml"
    cargo = ["cargo", "build", "--release", "--locked", "--quiet", "--examples"]
    output([*cargo, "--manifest-path", manifest, "--target-dir", BUILD])
    return BUILD / "release" / "examples" / name


def interleave(timers: dict[str, Callable[[], Result]], rounds: int) -> dict[str, list[Result]]:
    """Times everybody once a round, in rotating order, so that drift hits all alike."""
    names = list(timers)
    seconds: dict[str, list[Result]] = {name: [] for name in names}
    for turn in range(rounds):
        for name in names[turn % len(names) :] + names[: turn % len(names)]:
            seconds[name].append(timers[name]())
    return seconds


def ratio(above: list[float], below: list[float]) -> str:
    """The median of the ratios within rounds, and their range."""
    ratios = [one / other for one, other in zip(above, below, strict=True)]
    return f"{statistics.median(ratios):.2f}x ({min(ratios):.2f} to {max(ratios):.2f})"


def cholesky_tasks(tiles: int) -> int:
    return tiles * (tiles + 1) * (tiles + 2) // 6
