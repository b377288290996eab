"""Whether the sampler leaves the truth alone.

    python benchmarks/drift.py DATA_FOLDER [--materials NAME...] [--sweeps N]

It learns from every eighth slice of a real block. A level's chain then starts from the block
itself, runs some sweeps, and is followed by the finer levels as usual. A sampler without bias
leaves the properties as they were.
"""

import argparse
from dataclasses import replace
from pathlib import Path

import numpy as np
from materials import corner_blocks, load, properties_of

import napari_senn as senn
from napari_senn.microstructure import Threads, finish
from napari_senn.model.planes import PRINCIPAL, cut
from napari_senn.sampling.chain import Chain
from napari_senn.sampling.levels import starting_job, sweeping_job
from napari_senn.sampling.schedule import plan_stages
from napari_senn.sampling.settings import ReconstructionSettings

PROPERTIES = ("diffusivity", "permeability")
DEPTHS = (0, 1, 2)


def regrown(model, block, depth, sweeps, threads):
    settings = ReconstructionSettings(shape=block.shape, boundary="reflective")
    first, *finer = [stage for stage in plan_stages(model, settings) if stage.depth <= depth]
    first = replace(first, sweeps=sweeps, updates_per_voxel=sweeps)
    start = np.ascontiguousarray(block[:: 2**depth, :: 2**depth, :: 2**depth])
    with Threads(threads) as pool:
        options = {"periodic": False, "threads": pool, "rng": np.random.default_rng(0)}
        chain = Chain(model.levels[depth], first, start, None, model.survey.fractions, **options)
        finish(sweeping_job(model, chain))
        for stage in finer:
            chain = finish(starting_job(model, settings, stage, chain.volume, pool))
            finish(sweeping_job(model, chain))
    return chain.volume


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("--materials", nargs="+", default=["berea", "sandstone", "sand"])
    parser.add_argument("--sweeps", type=int, default=12)
    parser.add_argument("--threads", type=int)
    options = parser.parse_args()
    print("| Material | " + " | ".join(f"From 1/{2**depth} resolution" for depth in DEPTHS) + " |")
    for name in options.materials:
        block = corner_blocks(load(options.data, name))[0]
        slices = [length // 8 for length in block.shape]
        sections = {plane: cut(block, plane, n) for plane, n in zip(PRINCIPAL, slices, strict=True)}
        model, cells = senn.train(**sections), []
        real = properties_of(block, PROPERTIES, options.threads)
        for depth in DEPTHS:
            volume = regrown(model, block, depth, options.sweeps, options.threads)
            made = properties_of(volume, PROPERTIES, options.threads)
            cells.append(", ".join(f"{sum(made[p]) / sum(real[p]) - 1:+.0%}" for p in PROPERTIES))
        print(f"| {name} | " + " | ".join(cells) + " |", flush=True)
