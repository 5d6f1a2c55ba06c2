"""The speed of simulation: forerun against SimGrid, and against itself at scale, interleaved."""

import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from statistics import median

from harness import Timer, cholesky_tasks, compile_once, interleave, output, parser, ratio

TILES, LARGE_TILES = 200, 843
MEANS_MS = {"gemm": 3.854, "trsm": 2.253, "syrk": 5.282, "potrf": 8.818}


class Case:
    """One simulation by forerun. Its time is that of the whole process, on one thread."""

    def __init__(self, program: str, models: Path, tiles: int, workers: int) -> None:
        self.command = [program, "--json", "sim", "cholesky", "-n", str(256 * tiles), "--tile", "256"]
        self.command += ["--models", str(models), "--workers", str(workers), "--no-range"]
        self.tasks = cholesky_tasks(tiles)
        self.peak_mb = self.makespan = 0.0

    def __call__(self) -> float:
        start = time.perf_counter()
        with subprocess.Popen(self.command, stdout=subprocess.PIPE) as process:
            _, status, usage = os.wait4(process.pid, 0)
            seconds = time.perf_counter() - start
            if status != 0 or process.stdout is None:
                sys.exit("forerun sim failed")
            self.makespan = json.load(process.stdout)["makespan_s"]
        self.peak_mb = max(self.peak_mb, usage.ru_maxrss * 1024 / 1e6)
        return seconds / self.tasks


def main() -> None:
    options = parser(__doc__, rounds=5)
    options.add_argument("--no-large", action="store_true", help="skip the run of 100 million tasks")
    arguments = options.parse_args()
    simgrid = compile_once("g++", "simgrid.cpp", "simgrid", "-std=c++17", "-lsimgrid")
    makespans: list[float] = []

    def peer() -> float:
        seconds, makespan = output([simgrid, TILES, 64, "--log=root.thresh:critical"]).split()
        makespans.append(float(makespan))
        return float(seconds) / cholesky_tasks(TILES)

    with tempfile.TemporaryDirectory() as folder:
        models = Path(folder) / "models.csv"
        rows = [f"{kernel},normal,{mean},{mean * 0.05:.4f}\n" for kernel, mean in MEANS_MS.items()]
        models.write_text("kernel,distribution,mean_ms,stddev_ms\n" + "".join(rows))
        base, wide = (Case(arguments.forerun, models, TILES, workers) for workers in (64, 4096))
        large = Case(arguments.forerun, models, LARGE_TILES, 64)
        timers: dict[str, Timer] = {"base": base, "peer": peer, "wide": wide}
        times = interleave(timers, arguments.rounds)
        scale = {} if arguments.no_large else interleave({"base": base, "large": large}, min(arguments.rounds, 3))

    def show(name: str, per_task: list[float], remark: str) -> None:
        print(f"{name:<34} {median(per_task) * 1e9:6.0f} ns a task   {remark}")

    print(f"Simulated Cholesky, normal models, medians of {arguments.rounds} interleaved rounds")
    show(f"forerun, {base.tasks:,} tasks, 64", times["base"], f"makespan {base.makespan:.2f} s")
    against = f"makespan {makespans[0]:.2f} s; forerun is {ratio(times['peer'], times['base'])} as fast"
    show("SimGrid, the same", times["peer"], against)
    show("forerun, 4,096 workers", times["wide"], f"{ratio(times['wide'], times['base'])} the time on 64")
    if scale:
        remark = f"{ratio(scale['large'], scale['base'])} the time; {large.peak_mb:.0f} MB"
        show(f"forerun, {large.tasks:,} tasks, 64", scale["large"], remark)


if __name__ == "__main__":
    main()
