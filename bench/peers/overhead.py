"""The cost of a task: forerun against libgomp, libomp, StarPU and a rayon floor, interleaved."""

import json
import math
import os
from collections.abc import Callable
from functools import partial
from itertools import pairwise
from pathlib import Path
from statistics import median, quantiles

from harness import BUILD, build_crate, cholesky_tasks, compile_once, interleave, output, parser, ratio

TILES = 100
TASKS = cholesky_tasks(TILES)
METG_LENGTHS_US = [0.03125 * 2**step for step in range(10)]

Runtime = Callable[[float], float]


def forerun(program: str, threads: int, *flags: object) -> Runtime:
    command = [program, "--json", "run", "cholesky", "-n", 256 * TILES, "--tile", 256, "--workers", threads, *flags]
    return lambda length: float(
        json.loads(output([*command, *(["--spin", f"{length}us"] if length else ["--empty"])]))["makespan_s"]
    )


def peer(program: Path, **environment: str) -> Runtime:
    return lambda length: float(output([program, TILES, length], **environment))


def peers(threads: int) -> dict[str, Runtime]:
    openmp = {"OMP_NUM_THREADS": str(threads), "OMP_PROC_BIND": "true", "OMP_WAIT_POLICY": "active"}
    flags = output(["pkg-config", "--cflags", "--libs", "starpu-1.3"]).split()
    starpu = compile_once("gcc", "starpu.c", "starpu", *flags)
    settings = {"STARPU_SILENT": "1", "STARPU_HOME": str(BUILD), "STARPU_SCHED": "lws"}
    return {
        "libgomp": peer(compile_once("gcc", "openmp.c", "libgomp", "-fopenmp"), **openmp),
        "libomp": peer(compile_once("clang", "openmp.c", "libomp", "-fopenmp"), **openmp),
        "StarPU": peer(starpu, STARPU_NCPU=str(threads), **settings),
        "rayon floor": peer(build_crate("rayon-floor"), RAYON_NUM_THREADS=str(threads)),
    }


def measure(runtimes: dict[str, Runtime], length: float, rounds: int) -> dict[str, list[float]]:
    return interleave({name: partial(runtime, length) for name, runtime in runtimes.items()}, rounds)


def efficiency(seconds: list[float], length: float, threads: int) -> float:
    return TASKS * length * 1e-6 / threads / median(seconds)


def metg(runtimes: dict[str, Runtime], threads: int, rounds: int) -> dict[str, str]:
    """The task length at which efficiency crosses a half, interpolated between powers of two."""
    curves: dict[str, list[tuple[float, float]]] = {name: [] for name in runtimes}
    for length in METG_LENGTHS_US:
        below = {name: runtimes[name] for name, curve in curves.items() if not curve or curve[-1][1] < 0.5}
        for name, seconds in (measure(below, length, rounds) if below else {}).items():
            curves[name].append((math.log(length), efficiency(seconds, length, threads)))

    def crossing(curve: list[tuple[float, float]]) -> str:
        for (short, low), (long, high) in pairwise(curve):
            if high >= 0.5:
                return f"{math.exp(short + (long - short) * (0.5 - low) / (high - low)):.2f} µs"
        return f"{'<' if curve[0][1] >= 0.5 else '>'} {math.exp(curve[-1][0]):.2f} µs"

    return {name: crossing(curve) for name, curve in curves.items()}


def tracing(program: str, threads: int, rounds: int) -> str:
    """The difference is small beside the noise, so it gets rounds of its own."""
    pair = {"off": forerun(program, threads), "on": forerun(program, threads, "--trace", os.devnull)}
    seconds = measure(pair, 0, rounds)
    extra = [(on - off) / TASKS * 1e9 for on, off in zip(seconds["on"], seconds["off"], strict=True)]
    low, middle, high = quantiles(extra)
    return f"{middle:.0f} ns to a task (quartiles {low:.0f} to {high:.0f})"


def main() -> None:
    options = parser(__doc__, rounds=11)
    options.add_argument("--threads", type=int, default=2)
    options.add_argument("--no-metg", action="store_true", help="skip the slowest part")
    arguments = options.parse_args()
    threads, rounds = arguments.threads, arguments.rounds
    runtimes = {"forerun": forerun(arguments.forerun, threads)} | peers(threads)
    print(f"Cholesky graph, {TASKS:,} tasks, {threads} threads, medians of {rounds} interleaved rounds", flush=True)

    empty = measure(runtimes, 0, rounds)
    short = measure(runtimes, 1, rounds)
    smallest = {} if arguments.no_metg else metg(runtimes, threads, rounds=3)
    print(f"{'':<12} {'empty task':>10}   {'forerun takes':<23} {'efficiency, 1 µs':>16} {'METG(50%)':>10}")
    for name in runtimes:
        relative = "" if name == "forerun" else ratio(empty["forerun"], empty[name])
        print(
            f"{name:<12} {median(empty[name]) / TASKS * 1e9:7.0f} ns   {relative:<23}"
            f" {efficiency(short[name], 1, threads):16.2f} {smallest.get(name, ''):>10}"
        )
    for workers in sorted({1, threads}):
        print(f"Tracing on {workers} adds {tracing(arguments.forerun, workers, 3 * rounds)}")


if __name__ == "__main__":
    main()
