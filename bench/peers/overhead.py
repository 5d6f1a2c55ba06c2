"""The cost of a task: forerun against libgomp, libomp, StarPU, oneTBB and a rayon floor, interleaved."""

import json
import math
import os
from collections.abc import Callable
from functools import partial
from itertools import pairwise
from pathlib import Path
from statistics import median, quantiles
from typing import NamedTuple

import programs
from harness import BUILD, HERE, build_crate, cholesky_tasks, compile_once, interleave, output, parser, ratio

METG_LENGTHS_US = [0.03125 * 2**step for step in range(10)]


class Timing(NamedTuple):
    seconds: float
    plain_loop: float


# It takes a program's file and the length of its tasks in microseconds.
Runtime = Callable[[Path, float], Timing]


def peer(executable: Path, *arguments: object, **environment: str) -> Runtime:
    return lambda program, length: Timing(
        *map(float, output([executable, program, length, *arguments], **environment).split())
    )


def workload(forerun: str, threads: int, length: float, *flags: object) -> float:
    """The command's own Cholesky, which is the same graph with priorities."""
    size = ["-n", 256 * programs.TILES, "--tile", 256, "--workers", threads, "--pin"]
    body = ["--spin", f"{length}us"] if length else ["--empty"]
    return float(json.loads(output([forerun, "--json", "run", "cholesky", *size, *body, *flags]))["makespan_s"])


def with_priorities(forerun: str, threads: int, library: Runtime) -> Runtime:
    """The command has the library's task body, and so its plain loop."""
    return lambda program, length: Timing(workload(forerun, threads, length), library(program, length).plain_loop)


def all_runtimes(threads: int) -> dict[str, Runtime]:
    root = HERE.parents[1]
    output(["cargo", "build", "--release", "--locked", "--quiet", "-p", "forerun-runtime", "--example", "tasks"])
    openmp = {"OMP_NUM_THREADS": str(threads), "OMP_PROC_BIND": "true", "OMP_WAIT_POLICY": "active"}
    flags = output(["pkg-config", "--cflags", "--libs", "starpu-1.3"]).split()
    starpu = compile_once("gcc", "starpu.c", "starpu", *flags)
    settings = {"STARPU_SILENT": "1", "STARPU_HOME": str(BUILD), "STARPU_SCHED": "lws"}
    return {
        "forerun": peer(root / "target" / "release" / "examples" / "tasks", threads),
        "libgomp": peer(compile_once("gcc", "openmp.c", "libgomp", "-fopenmp"), **openmp),
        "libomp": peer(compile_once("clang", "openmp.c", "libomp", "-fopenmp"), **openmp),
        "StarPU": peer(starpu, STARPU_NCPU=str(threads), **settings),
        "oneTBB": peer(compile_once("g++", "onetbb.cpp", "onetbb", "-ltbb"), THREADS=str(threads)),
        "rayon floor": peer(build_crate("rayon-floor"), RAYON_NUM_THREADS=str(threads)),
    }


def measure(runtimes: dict[str, Runtime], program: Path, length: float, rounds: int) -> dict[str, list[Timing]]:
    return interleave({name: partial(runtime, program, length) for name, runtime in runtimes.items()}, rounds)


def efficiency(timings: list[Timing], threads: int) -> float:
    """Against the same bodies in a plain loop, so that bodies which overshoot are nobody's loss."""
    return median(timing.plain_loop for timing in timings) / threads / median(timing.seconds for timing in timings)


def metg(runtimes: dict[str, Runtime], program: Path, threads: int) -> dict[str, str]:
    """The task length at which efficiency crosses a half, interpolated between powers of two."""
    curves: dict[str, list[tuple[float, float]]] = {name: [] for name in runtimes}
    for length in METG_LENGTHS_US:
        below = {name: runtimes[name] for name, curve in curves.items() if not curve or curve[-1][1] < 0.5}
        for name, timings in (measure(below, program, length, rounds=3) if below else {}).items():
            curves[name].append((math.log(length), efficiency(timings, threads)))

    def crossing(curve: list[tuple[float, float]]) -> str:
        for (short, low), (long, high) in pairwise(curve):
            if high >= 0.5:
                return f"{math.exp(short + (long - short) * (0.5 - low) / (high - low)):.2f} µs"
        return f"{'<' if curve[0][1] >= 0.5 else '>'} {math.exp(curve[-1][0]):.2f} µs"

    return {name: crossing(curve) for name, curve in curves.items()}


def tracing(forerun: str, threads: int, rounds: int) -> str:
    """The difference is small beside the noise, so it gets rounds of its own."""
    run = partial(workload, forerun, threads, 0)
    seconds = interleave({"off": run, "on": partial(run, "--trace", os.devnull)}, rounds)
    tasks = cholesky_tasks(programs.TILES)
    low, middle, high = quantiles(
        (on - off) / tasks * 1e9 for on, off in zip(seconds["on"], seconds["off"], strict=True)
    )
    return f"{middle:.0f} ns to a task (quartiles {low:.0f} to {high:.0f})"


def compare(name: str, runtimes: dict[str, Runtime], threads: int, rounds: int, finds_metg: bool) -> None:
    program, tasks = programs.write(name)
    print(f"\n{name}, {tasks:,} tasks, {threads} threads, medians of {rounds} interleaved rounds", flush=True)
    empty = {
        runtime: [timing.seconds for timing in timings]
        for runtime, timings in measure(runtimes, program, 0, rounds).items()
    }
    short = measure(runtimes, program, 1, rounds)
    smallest = metg(runtimes, program, threads) if finds_metg else {}
    print(f"{'':<16} {'empty task':>10}   {'forerun takes':<23} {'efficiency, 1 µs':>16} {'METG(50%)':>10}")
    for runtime in runtimes:
        relative = "" if runtime == "forerun" else ratio(empty["forerun"], empty[runtime])
        print(
            f"{runtime:<16} {median(empty[runtime]) / tasks * 1e9:7.0f} ns   {relative:<23}"
            f" {efficiency(short[runtime], threads):16.2f} {smallest.get(runtime, ''):>10}"
        )


def main() -> None:
    options = parser(__doc__, rounds=11)
    options.add_argument("--threads", type=int, default=2)
    options.add_argument("--programs", nargs="+", choices=programs.PROGRAMS, default=list(programs.PROGRAMS))
    options.add_argument("--no-metg", action="store_true", help="skip the slowest part")
    arguments = options.parse_args()
    threads, rounds = arguments.threads, arguments.rounds
    runtimes = all_runtimes(threads)
    for name in arguments.programs:
        if name == "cholesky":
            command = {"with priorities": with_priorities(arguments.forerun, threads, runtimes["forerun"])}
            compare(name, runtimes | command, threads, rounds, finds_metg=not arguments.no_metg)
        else:
            compare(name, runtimes, threads, rounds, finds_metg=False)
    for workers in sorted({1, threads}):
        print(f"Tracing on {workers} adds {tracing(arguments.forerun, workers, 3 * rounds)}")


if __name__ == "__main__":
    main()
