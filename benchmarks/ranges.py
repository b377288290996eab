"""Fit the constants of the 90% ranges, and measure their coverage on materials left out in turn.

    python benchmarks/ranges.py FOLDER

FOLDER is what ``accuracy.py --keep FOLDER`` writes. Each case is a subfolder with model.senn, the
volumes 0.tif, 1.tif and so on, in which 0 is pore, and values.json:

    {"material": "berea", "sections": "all" or "one", "synthetic": false,
     "truth": {"diffusivity": [x, y, z], "permeability": [x], "stiffness": [x]},
     "samples": [{the same keys}, ...]}

Permeability is in voxel². Stiffness is C11, for one solid with E = 1 and ν = 0.2. Nothing is grown
or solved here. The constants that it prints belong in src/napari_senn/properties/catalogue.py.
"""

import argparse
import json
import math
from dataclasses import dataclass
from itertools import product
from pathlib import Path

import numpy as np
from scipy import optimize, stats

import napari_senn as senn
from napari_senn.prediction import Growth
from napari_senn.prediction.combining import NORMAL_FACTOR, range_of
from napari_senn.prediction.datatype import CONFIDENCE, MEAN
from napari_senn.prediction.evidence import gather_evidence
from napari_senn.properties import AXES, Material, PropertySettings
from napari_senn.properties.catalogue import PROPERTIES, ErrorConstants

NAMES = ("diffusivity", "permeability", "stiffness")
SECTIONS = {"all": "18", "one": "1"}
# Sections that are cut from the truth itself can explain all of a few materials' errors, and a fit
# would then leave the method none.
LIMITS = (0.03, 1.0)


@dataclass(frozen=True)
class Case:
    """One property of one material. ``evidence`` and ``truth`` are by direction."""

    material: str
    sections: str
    synthetic: bool
    name: str
    evidence: dict
    truth: dict

    @property
    def axes(self):
        return [axis for axis in self.evidence if axis != MEAN]

    @property
    def headline(self):
        """The mean, or the one axis that was solved."""
        return next(iter(self.evidence))


def read_cases(folder):
    saved = json.loads((folder / "values.json").read_text("utf-8"))
    model = senn.load_model(folder / "model.senn")
    growth = Growth(shape=senn.read(folder / "0.tif").shape, voxel_size=None)
    materials = {p.value: Material("", float(p.value != 0), 0.2) for p in model.phases}
    for name in NAMES:
        values = np.array([each[name] for each in saved["samples"]], float)
        values = values[np.isfinite(values).all(axis=1)]
        truth = dict(zip(AXES, saved["truth"][name], strict=False))
        if not len(values) or not np.isfinite(np.array(list(truth.values()), float)).all():
            print(f"Left out, because no solve converged: {name} of {folder.name}.\n")
            continue
        values = np.pad(values, [(0, 0), (0, len(AXES) - len(truth))], constant_values=np.nan)
        evidence = gather_evidence(model, values, PropertySettings(name, 0, materials), growth)
        truth[MEAN] = float(np.mean(list(truth.values())))
        yield Case(saved["material"], saved["sections"], saved["synthetic"], name, evidence, truth)


def fit(cases, start):
    """By maximum likelihood, with cases weighted alike."""
    seeds = fit_seeds(cases) or start.seeds
    rows = [
        (case.evidence[axis], case.truth[axis], 1 / len(case.axes))
        for case in cases
        for axis in case.axes
        if case.evidence[axis].value > 0 and case.truth[axis] > 0
    ]

    def misfit(logs):
        constants, total = ErrorConstants(*np.exp(logs), seeds, *start[3:]), 0.0
        for evidence, truth, weight in rows:
            deviation = math.hypot(*range_of(evidence, constants).margins.values()) / NORMAL_FACTOR
            error = math.log(truth / evidence.value) / deviation
            total += weight * (error**2 / 2 + math.log(deviation))
        return total

    best = optimize.minimize(misfit, np.log(start[:2]), bounds=[np.log(LIMITS)] * 2)
    # A deviation that is estimated from a few materials needs Student's factor, not the normal one.
    degrees = max(len({case.material for case in cases}) - 1, 1)
    widening = stats.t.ppf((1 + CONFIDENCE) / 2, degrees) / NORMAL_FACTOR
    return ErrorConstants(*(widening * np.exp(best.x)).tolist(), seeds, *start[3:])


def fit_seeds(cases):
    """From the median scatter, so that one box with only a few layers does not decide it."""
    ratios = []
    for evidence in (case.evidence[axis] for case in cases for axis in case.axes):
        degrees = len(evidence.samples) - 1
        if degrees and evidence.value and evidence.distance:
            variance = evidence.log_variance * degrees / stats.chi2.median(degrees)
            ratios.append(math.sqrt(variance / evidence.box_share) / evidence.distance)
    return float(np.median(ratios)) if ratios else None


def left_out_ranges(cases):
    """Each case with its ranges by direction, from constants fitted to the other materials."""
    for material, name in dict.fromkeys((case.material, case.name) for case in cases):
        alike = [case for case in cases if case.name == name]
        constants = fit(
            [case for case in alike if case.material != material], PROPERTIES[name].errors
        )
        for case in (case for case in alike if case.material == material):
            yield case, {key: range_of(each, constants) for key, each in case.evidence.items()}


def holds(found, truth):
    return found.low <= truth <= found.high


def ratio(found):
    return found.high / found.low if found.low else math.inf


def print_table(headings, rows):
    for row in (headings, ["---"] * len(headings), *rows):
        print("|", " | ".join(row), "|")
    print()


def case_row(case, ranges):
    found, truth = ranges[case.headline], case.truth[case.headline]
    return [
        case.material,
        SECTIONS[case.sections],
        case.name,
        *(f"{number:.3g}" for number in (truth, found.value, found.low, found.high)),
        "yes" if holds(found, truth) else "NO",
        max(found.margins, key=found.margins.get, default=""),
    ]


def coverage_rows(tested):
    for synthetic, sections, name in product((False, True), SECTIONS, (*NAMES, "all")):
        group = [
            (case, ranges)
            for case, ranges in tested
            if (case.synthetic, case.sections) == (synthetic, sections)
            and name in (case.name, "all")
        ]
        if not group:
            continue
        inside = [holds(found[case.headline], case.truth[case.headline]) for case, found in group]
        by_axis = [holds(found[a], case.truth[a]) for case, found in group for a in case.axes]
        yield [
            "synthetic" if synthetic else "scans",
            SECTIONS[sections],
            name,
            *(f"{sum(each)} of {len(each)} ({np.mean(each):.0%})" for each in (inside, by_axis)),
            f"{np.median([ratio(found[case.headline]) for case, found in group]):.2f}",
        ]


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("folder", type=Path)
    folder = parser.parse_args().folder
    paths = sorted(folder.glob("*/values.json"))
    cases = [case for path in paths for case in read_cases(path.parent)]
    if len({case.material for case in cases}) < 2:
        parser.error(f"{folder} holds fewer than two materials. Fill it with accuracy.py --keep.")
    tested = list(left_out_ranges(cases))
    print_table(
        ["Material", "Sections", "Property", "Truth", "Value", "Low", "High", "Inside", "Dominant"],
        [case_row(*each) for each in tested],
    )
    print_table(
        ["Materials", "Sections", "Property", "Inside", "Inside, by axis", "Median high/low"],
        coverage_rows(tested),
    )
    print("Fitted to all the materials:")
    for name in NAMES:
        fitted = fit([case for case in cases if case.name == name], PROPERTIES[name].errors)
        listed = ", ".join(f"{key}={value:.2g}" for key, value in fitted._asdict().items())
        print(f'    "{name}": ErrorConstants({listed}),')


if __name__ == "__main__":
    main()
