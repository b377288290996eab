"""Whether the specimen is found, and whether images that are all specimen stay whole.

    python benchmarks/specimen.py [DATA_FOLDER] [--part NAME]... [--every N] [--seeds N]

The synthetic scenes are those of the tests. The parts "slices", "stacks" and "mounted" need the
folder of public volumes.
"""

import argparse
import sys
import time
from collections import Counter
from pathlib import Path

import numpy as np
import tifffile
from scipy import ndimage

from napari_senn.io.picture import Picture
from napari_senn.specimen.trim import find_trim

sys.path.insert(0, str(Path(__file__).parents[1]))
from tests.specimen import scenes


def fate(pixels):
    """Return what becomes of an image that is all specimen."""
    trim = find_trim(Picture(pixels))
    return "CUT" if trim else "asked" if trim.doubtful else "whole"


def outcome(pixels, scene, inside):
    """Return what becomes of a specimen in a surround, and the error in its porosity if found."""
    trim = find_trim(Picture(pixels, coloured=pixels.ndim > scene.ndim))
    if trim.doubtful or not trim:
        return "asked" if trim.doubtful else "MISSED", 0.0
    used = np.broadcast_to(trim.used(scene.shape), scene.shape)
    error = abs(np.mean(scene[used] == 0) - np.mean(scene[inside] == 0))
    return "found" if np.sum(used & inside) > 0.85 * np.sum(used | inside) else "POOR", error


def report(name, outcomes):
    errors = [error for word, error in outcomes if word in ("found", "POOR")] or [np.nan]
    counts = dict(Counter(word for word, _ in outcomes))
    print(f"{name:26} {counts}  error: median {np.median(errors):.3f}, most {max(errors):.3f}")


def volumes(options):
    for path in sorted((options.data / "volumes").glob("*.tif")):
        yield path.stem, tifffile.imread(path)


def specimens(options):
    """Synthetic specimens in surrounds, in each look."""
    families = [(name, scenes.specimen, scenes.LOOKS.values()) for name in scenes.SPECIMENS]
    families += [(n, scenes.volume, (scenes.as_labels, scenes.as_grey)) for n in scenes.VOLUMES]
    everything = {scenes.specimen: [], scenes.volume: []}
    for name, make, looks in families:
        outcomes = []
        for seed in range(options.seeds if make is scenes.specimen else 2):
            rng = np.random.default_rng([seed, *name.encode()])
            scene, inside = make(rng, name)
            outcomes += [outcome(look(rng, scene), scene, inside) for look in looks]
        report(name, outcomes)
        everything[make] += outcomes
    report("all sections", everything[scenes.specimen])
    report("all volumes", everything[scenes.volume])


def materials(options):
    """Synthetic materials with large plain areas, as labels and as grey images."""
    for name in scenes.MATERIALS:
        fates = Counter()
        for seed in range(4 * options.seeds):
            scene = scenes.material(rng := np.random.default_rng(seed), name)
            fates.update([fate(scene), fate(scenes.as_grey(rng, scene))])
        print(f"{name:26} {dict(fates)}")


def slices(options):
    """The volumes' slices on all three axes, and every eighth of those as a grey image."""
    rng, totals = np.random.default_rng(0), (Counter(), Counter())
    for name, volume in volumes(options):
        labels, greys = Counter(), Counter()
        sections = [each for axis in range(3) for each in np.moveaxis(volume, axis, 0)]
        for number, section in enumerate(sections[:: options.every]):
            labels[fate(np.ascontiguousarray(section))] += 1
            if number % 8 == 0:
                greys[fate(scenes.as_grey(rng, np.uint8(section > 0)))] += 1
        print(f"{name:26} labels {dict(labels)}  grey {dict(greys)}", flush=True)
        totals = totals[0] + labels, totals[1] + greys
    print(f"{'all':26} labels {dict(totals[0])}  grey {dict(totals[1])}")


def stacks(options):
    """Each volume, and six sections on each axis: as labels and grey, and magnified three times."""
    rng = np.random.default_rng(0)
    for name, volume in volumes(options):
        fates = Counter([fate(volume)])
        for axis in range(3):
            stack = np.moveaxis(volume, axis, 0)
            stack = stack[((np.arange(6) + 0.5) * len(stack) / 6).astype(int)]
            for each in (stack, magnified(stack)):
                fates.update([fate(each), fate(scenes.as_grey(rng, np.uint8(each > 0)))])
        print(f"{name:26} {dict(fates)}", flush=True)


def magnified(stack):
    values = np.unique(stack)
    scores = [ndimage.zoom(np.float32(stack == value), (1, 3, 3), order=1) for value in values]
    return values[np.argmax(scores, axis=0)]


def mounted(options):
    """Slices of the volumes, cut to each outline and surrounded by their own pore value."""
    rng, everything = np.random.default_rng(0), []
    for name, volume in volumes(options):
        outcomes = []
        for shape in scenes.SHAPES.values():
            section = volume[rng.integers(len(volume))]
            inside = shape(rng, *scenes.axes(section.shape))
            scene = section * inside
            grey = scenes.as_grey(rng, np.uint8(scene > 0))
            outcomes += [outcome(each, scene, inside) for each in (scene, grey)]
        report(name, outcomes)
        everything += outcomes
    report("all", everything)


def speed(options):
    """Seconds for a large section and a large volume."""
    rng = np.random.default_rng(0)
    section = scenes.specimen(rng, "sleeved", (1024, 1024))[0].astype(np.uint8)
    cases = {"1024², sleeved": section}
    for name in ("cylinder in air", "tilted cylinder in air"):
        small = scenes.volume(rng, name, 100)[0].astype(np.uint8)
        cases[f"400³, {name}"] = small.repeat(4, 0).repeat(4, 1).repeat(4, 2)
    for name, scene in cases.items():
        grey = np.array(
            [scenes.as_grey(rng, each) for each in scene.reshape(-1, *scene.shape[-2:])]
        )
        for look, pixels in (("labels", scene), ("grey", grey.squeeze())):
            started = time.perf_counter()
            found = bool(find_trim(Picture(pixels)))
            print(f"{name}, {look}: {time.perf_counter() - started:.2f} s, found: {found}")


SYNTHETIC = {part.__name__: part for part in (specimens, materials, speed)}
PARTS = SYNTHETIC | {part.__name__: part for part in (slices, stacks, mounted)}


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", nargs="?", type=Path, help="the folder that holds volumes/")
    parser.add_argument("--part", action="append", choices=PARTS)
    parser.add_argument("--every", type=int, default=1, help="take only every Nth slice")
    parser.add_argument("--seeds", type=int, default=5, help="scenes of each synthetic family")
    options = parser.parse_args()
    for name in options.part or (PARTS if options.data else SYNTHETIC):
        if name not in SYNTHETIC and options.data is None:
            parser.error(f"{name} needs the data folder")
        print(f"\n{PARTS[name].__doc__}")
        PARTS[name](options)


if __name__ == "__main__":
    main()
