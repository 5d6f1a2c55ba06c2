#!/usr/bin/env python3
"""Checks how forerun shares links against SimGrid, on random machines of 2 to 8 GPUs.

forerun simulates a Cholesky factorisation on each. SimGrid then starts the same transfers at the
same times, and must end them when forerun did. Usage: links.py FORERUN
"""

import json
import random
import subprocess
import sys
import tempfile
from pathlib import Path

MACHINES = 12
LATENCY_US = 10
# forerun counts whole nanoseconds, and their rounding passes from one transfer to the next.
TOLERANCE_S = 1e-7

Links = dict[str, float]
Routes = dict[tuple[int, int], list[str]]
Transfer = tuple[int, int, float, float, int]


def topology(seed: int) -> tuple[int, Links, Routes]:
    """The number of GPUs, the links' GB/s, and the routes. Memory 0 is main memory."""
    rng = random.Random(seed)
    gpus = rng.randint(2, 8)
    links = {name: rng.uniform(3, 12) for name in ("host", "switch0", "switch1")}
    routes: Routes = {}
    for source in range(gpus + 1):
        for target in range(gpus + 1):
            uses_host = 0 in (source, target)
            if source == target or not (uses_host or rng.random() < 0.4):
                continue
            # Only this link has latency, because SimGrid favours the shorter of unequal routes.
            cable = f"cable{source}_{target}"
            links[cable] = rng.uniform(1, 10)
            switch = f"switch{max(source, target) % 2}"
            routes[source, target] = [cable, switch] + ["host"] * uses_host
    return gpus, links, routes


def latency_us(link: str) -> int:
    return LATENCY_US if link.startswith("cable") else 0


def machine_file(gpus: int, links: Links, routes: Routes) -> str:
    text = "version = 2\n[[cores]]\nname = 'cpu'\ncount = 2\n"
    text += f"[[cores]]\nname = 'gpu'\ncount = {gpus}\nspeed = 20\nmemory_gib = 0.01\n"
    for name, speed in links.items():
        text += f"[[links]]\nname = '{name}'\ngb_per_s = {speed}\nlatency_us = {latency_us(name)}\n"
    for ends, names in routes.items():
        source, target = (f"gpu.{end - 1}" if end else "main" for end in ends)
        text += f"[[routes]]\nfrom = '{source}'\nto = '{target}'\nlinks = {json.dumps(names)}\n"
    return text


def forerun_transfers(forerun: str, machine: str) -> list[Transfer]:
    models = Path(__file__).parents[2] / "samples/haswell.csv"
    with tempfile.TemporaryDirectory() as folder:
        node, trace = Path(folder, "node.toml"), Path(folder, "run.csv")
        node.write_text(machine)
        command = [forerun, "sim", "cholesky", "-n", "2560", "--policy", "lws", "--no-range"]
        command += ["--models", str(models), "--machine", str(node), "--trace", str(trace)]
        subprocess.run(command, check=True, capture_output=True)
        lines = [line for line in trace.read_text().splitlines() if line.startswith("# transfers.")]
    transfers = []
    for item in "/".join(line.split(":", 1)[1] for line in lines).split("/"):
        source, target, start, end, size = map(int, item.split()[:5])
        transfers.append((source, target, start / 1e9, end / 1e9, size))
    return transfers


def simgrid_ends(gpus: int, links: Links, routes: Routes, transfers: list[Transfer]) -> list[float]:
    import simgrid

    # These are the settings of StarPU's platform files: plain sharing, with no model of TCP.
    settings = ["model:CM02", "TCP-gamma:0", "crosstraffic:0"]
    flags = [f"--cfg=network/{setting}" for setting in settings]
    engine = simgrid.Engine(["links", "--log=root.thres:error", *flags])
    text = '<?xml version="1.0"?>\n<!DOCTYPE platform SYSTEM "https://simgrid.org/simgrid.dtd">\n'
    text += "<platform version='4.1'><zone id='node' routing='Full'>"
    text += "".join(f"<host id='m{memory}' speed='1f'/>" for memory in range(gpus + 1))
    for name, speed in links.items():
        text += f"<link id='{name}' bandwidth='{speed}GBps' latency='{latency_us(name)}us'/>"
    for (source, target), names in routes.items():
        crossed = "".join(f"<link_ctn id='{name}'/>" for name in names)
        text += f"<route src='m{source}' dst='m{target}' symmetrical='NO'>{crossed}</route>"
    with tempfile.NamedTemporaryFile("w", suffix=".xml") as platform:
        platform.write(text + "</zone></platform>")
        platform.flush()
        engine.load_platform(platform.name)
    hosts = [simgrid.Host.by_name(f"m{memory}") for memory in range(gpus + 1)]
    ends = [0.0] * len(transfers)

    def send(place: int) -> None:
        source, target, start, _, size = transfers[place]
        simgrid.this_actor.sleep_until(start)
        simgrid.Comm.sendto(hosts[source], hosts[target], size)
        ends[place] = simgrid.Engine.clock

    for place in range(len(transfers)):
        simgrid.Actor.create(f"transfer{place}", hosts[0], send, place)
    engine.run()
    return ends


def check(forerun: str, seed: int) -> None:
    gpus, links, routes = topology(seed)
    transfers = forerun_transfers(forerun, machine_file(gpus, links, routes))
    ends = simgrid_ends(gpus, links, routes, transfers)
    worst = max(abs(end - transfer[3]) for end, transfer in zip(ends, transfers, strict=True))
    slowed = 0
    for source, target, start, end, size in transfers:
        alone = size / 1e9 / min(links[name] for name in routes[source, target]) + LATENCY_US / 1e6
        slowed += end - start > 1.01 * alone
    print(f"{gpus} GPUs, {len(transfers)} transfers, {slowed} slowed; within {worst * 1e9:.0f} ns")
    if worst > TOLERANCE_S:
        sys.exit(f"machine {seed} differs from SimGrid")


if __name__ == "__main__":
    if len(sys.argv) == 3:
        check(sys.argv[1], int(sys.argv[2]))
    else:
        # SimGrid runs one simulation in a process.
        for machine_seed in range(MACHINES):
            subprocess.run([sys.executable, *sys.argv, str(machine_seed)], check=True)
