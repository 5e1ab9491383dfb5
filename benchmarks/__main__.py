"""Speed and memory on this machine's best device, as a Markdown table.

python -m benchmarks [--anuran FILE] [--fashion FOLDER] [--only NAME ...]
"""

import argparse

from benchmarks import local
from benchmarks.data import parse_sources
from benchmarks.figures import IMAGES
from benchmarks.markdown import print_table
from benchmarks.speed import casting, searching, serving, walking
from benchmarks.speed.results import TITLES
from benchmarks.speed.scaling import draw_scaling
from engine.threads import cores

PARTS = {
    part.__name__: part
    for part in (
        casting.plain_kernel,
        serving.anuran_fit,
        serving.small_fit,
        casting.pruning,
        casting.growth,
        serving.auto,
        serving.two_workers,
        serving.queries,
        searching.nearest,
        walking.hit_and_run,
        serving.memory,
    )
}

parser = argparse.ArgumentParser("python -m benchmarks", description=__doc__)
parser.add_argument("--only", nargs="+", choices=[*PARTS, "scaling"], default=[*PARTS, "scaling"])
sources, arguments = parse_sources(parser)

info = local.device().info
print(f"{info.name}, {info.driver}; {cores()} cores.\n")
chosen = (part for name, part in PARTS.items() if name in arguments.only)
print_table(TITLES, (result for part in chosen for result in part(sources)))
if "scaling" in arguments.only:
    draw_scaling(sources, IMAGES / "scaling.png")
