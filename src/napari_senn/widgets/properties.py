"""The Properties widget: effective tensors of a volume, alone or against a reference."""

import time
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any

from magicgui.widgets import ComboBox, SpinBox
from napari.layers import Layer
from napari.viewer import Viewer

from ..io.tables import FILE_TYPES, write_table
from ..microstructure import InputError, Job, Microstructure, Progress
from ..plots.convergence import draw_convergence
from ..properties import (
    AXES,
    PROPERTIES,
    EffectiveProperty,
    PropertySettings,
    materials_table,
    solve_alike_job,
)
from ..properties.specimen import likely_pore
from . import dialogs
from .layer_picker import LayerPicker, is_volume
from .layers import microstructures_of, placement_of, read_layer_job
from .materials import MaterialsTable, load_materials
from .panel import Message, Panel, form, row
from .plot_view import PlotView
from .properties_fields import LayerData, field_layers, show_fields
from .properties_results import PropertiesWindow, TensorView
from .tick_list import TickList

_NO_VOLUME = "Open a segmented volume, or grow one with the Reconstruct widget."
_REDRAW_EVERY = 1.0  # seconds
_HEADLINE_FIGURES = (
    "porosity",
    "Young's modulus",
    "Poisson's ratio",
    "shear modulus",
    "bulk modulus",
)

Solved = tuple[dict[str, EffectiveProperty], list[LayerData]]


class PropertiesWidget(Panel):
    def __init__(self, napari_viewer: Viewer) -> None:
        super().__init__(napari_viewer, "Simulate transport or mechanics in a volume.")
        self.results: dict[str, EffectiveProperty] = {}
        self._drawn = 0.0
        self._listed: Any = None  # the layer whose phases are on show
        self._make_choices()
        self._make_comparison()
        self._make_advanced()
        self._make_results()
        # The phases are read unseen, beside any solve that is running.
        self.reader = self.unseen_runner()
        self.reader.failed.connect(self._show_error)
        self.volume.changed.connect(self._read_phases)
        self.runner.failed.connect(self._read_phases)  # the user may have painted a new one
        self.quantity.changed.connect(self._show_inputs)
        self._show_inputs()
        self._read_phases()

    def _make_choices(self) -> None:
        self.volume = LayerPicker(
            self.viewer, is_volume, label="Volume", tooltip="The segmented 3D layer to simulate."
        )
        self.quantity = ComboBox(
            label="Property",
            choices=[(kind.title, name) for name, kind in PROPERTIES.items()],
            tooltip="Diffusivity and permeability need only the pores. Conductivity and stiffness "
            "need a material for each phase.",
        )
        self.pore_prompt = Message("Tick the pore phase:")
        self.pores = TickList("The phases that fluid can move through. Several count as one.", 3)
        self.materials = MaterialsTable()
        self.load_button = self.button(
            "Load materials…", "Fill the table from a CSV or Excel file.", self._load_materials
        )
        self.save_button = self.button(
            "Save materials…", "Save the table, to use it again.", self._save_materials
        )
        self.files = row(self.load_button, self.save_button)
        self.add(form(self.volume, self.quantity), self.pore_prompt, self.pores)
        self.add(self.materials, self.files)

    def _make_comparison(self) -> None:
        self.others = TickList("More volumes to solve in the same way, and draw together.", 3)
        self.reference = LayerPicker(
            self.viewer,
            is_volume,
            optional=True,
            label="Reference",
            tooltip="A volume, such as a real scan, that the others should resemble.",
        )
        self.add_folded("Compare with other volumes", self.others, form(self.reference))

    def _make_advanced(self) -> None:
        self.boundary = ComboBox(
            label="Boundary",
            choices=[("Automatic", ""), ("Sealed", "sealed"), ("Periodic", "periodic")],
            tooltip="Sealed has two fixed faces and closed sides, and suits a scan. Periodic joins "
            "opposite faces. Automatic is periodic only if every volume was grown that way.",
        )
        self.axis = ComboBox(
            label="Directions",
            choices=[("All", ""), *((f"Only {axis}", axis) for axis in AXES)],
            tooltip="One direction is quicker, but gives no plots or engineering moduli.",
        )
        self.fields = ComboBox(
            label="Field layers",
            choices=[*((f"Load along {axis}", axis) for axis in AXES), ("None", "")],
            tooltip="Which load's stress, flow, concentration or temperature to add as layers. If "
            "only one direction is solved, it is that one.",
        )
        self.tolerance = ComboBox(
            label="Tolerance",
            choices=[("Automatic", 0), *((f"{10.0**-n:.{n - 2}%}", 10.0**-n) for n in range(2, 7))],
            tooltip="The error that the solver may leave in the property. Automatic is 0.01% for "
            "diffusivity and conductivity, and otherwise 0.1%.",
        )
        self.iterations = SpinBox(
            label="Most iterations",
            min=1,
            max=1_000_000,
            value=PropertySettings.max_iterations,
            tooltip="Give up on a load after this many steps. No result is then shown.",
        )
        controls = self.boundary, self.axis, self.fields, self.tolerance, self.iterations
        self.add_folded("Advanced", form(*controls))

    def _make_results(self) -> None:
        self.compute_button = self.button("Compute", "Solve for the tensor.", self._compute)
        self.results_window = PropertiesWindow(self)
        self.show_button = self.button(
            "Show table and plots",
            "Open every figure, the polar plots and the 3D surfaces.",
            self.results_window.show,
        )
        self.headline, self.figures, self.notes = Message(), Message(), Message()
        self.tensor = TensorView()
        self.convergence = PlotView("The error left in each load. It must reach the dashes.", 150)
        self.convergence.setMaximumHeight(170)
        self.add(row(self.compute_button, self.show_button), self.headline, self.tensor)
        self.add(self.notes, self.figures, self.convergence)
        self._clear_results()

    def reset_choices(self, _event: Any = None) -> None:
        super().reset_choices()
        layers = [layer for layer in self.viewer.layers if is_volume(layer)]
        names = {layer.unique_id: layer.name for layer in layers[::-1]}
        names.pop(self.volume.value, None)
        self.others.offer(names, [key for key in self.others.ticked if key in names])

    def _show_inputs(self) -> None:
        columns = PROPERTIES[self.quantity.value].columns
        self.materials.show_columns(columns)
        for part in (self.materials, self.files.native):
            part.setVisible(bool(columns))
        for part in (self.pore_prompt, self.pores):
            part.setVisible(not columns)

    def _read_phases(self) -> None:
        self.reset_choices()
        if (layer := self.volume.layer) is None:
            self.reader.cancel()
            self.pores.offer({}, [])
            self.materials.show_phases(())
        else:
            self.reader.start(read_layer_job(layer), self._show_phases)

    def _show_phases(self, image: Microstructure) -> None:
        self._listed = self.volume.value
        if image.phases != self.materials.phases:
            names = {phase.value: phase.name for phase in image.phases}
            self.pores.offer(names, [likely_pore(image)])
            self.materials.show_phases(image.phases)

    def _load_materials(self) -> None:
        load_materials(self, self.materials)

    def _save_materials(self) -> None:
        self.volume.require(_NO_VOLUME)
        table = materials_table(self.materials.materials())
        if path := dialogs.ask_save(self, "Save materials", "materials.csv", FILE_TYPES):
            write_table(path, table, overwrite=True)
            self.status.say(f"Saved {path.name}.")

    def _settings(self) -> PropertySettings:
        if self.reader.busy and self._listed != self.volume.value:
            raise InputError("The volume's phases are still being read. Try again in a moment.")
        name, axis = self.quantity.value, self.axis.value or None
        return PropertySettings(
            name,
            pore=self.pores.ticked,
            materials=self.materials.materials() if PROPERTIES[name].columns else None,
            boundary=self.boundary.value or None,
            axis=axis,
            fields=(axis or self.fields.value) if self.fields.value else None,
            tolerance=self.tolerance.value or None,
            max_iterations=self.iterations.value,
        )

    def _compute(self) -> None:
        volume, reference = self.volume.require(_NO_VOLUME), self.reference.layer
        wanted = {*self.others.ticked, self.reference.value} - {volume.unique_id}
        layers = [volume, *(layer for layer in self.viewer.layers if layer.unique_id in wanted)]
        settings = self._settings()
        self._clear_results()
        self.runner.start(
            _solve_job(layers, settings, placement_of(volume)),
            partial(self._show, reference.name if reference and len(layers) > 1 else None),
            partial(self._show_progress, settings.allowed_error),
        )

    def _clear_results(self) -> None:
        self.results = {}
        self.show_button.visible = False
        for part in (self.tensor, self.convergence, self.results_window):
            part.hide()
        for message in (self.headline, self.figures, self.notes):
            message.say("")

    def _show_progress(self, tolerance: float, event: Progress) -> None:
        if event.payload and time.monotonic() - self._drawn > _REDRAW_EVERY:
            self._draw_convergence(event.payload, tolerance)

    def _draw_convergence(self, convergence: Any, tolerance: float) -> None:
        draw_convergence(self.convergence.figure, convergence, tolerance)
        self.convergence.setVisible(bool(convergence))
        self.convergence.draw_idle()
        self._drawn = time.monotonic()

    def _show(self, reference: str | None, solved: Solved) -> None:
        self.results, fields = solved
        name, first = next(iter(self.results.items()))
        self._draw_convergence(first.convergence, first.tolerance)
        self.notes.say(_notes_on(self.results), "warning")
        show_fields(self.viewer, fields)
        if failed := [name for name, result in self.results.items() if not result.converged]:
            self.headline.say(f"No result: {', '.join(failed)} did not converge.", "error")
            return
        self.headline.say(f"{name}, {first.boundary}, converged to {100 * first.tolerance:g}%.")
        self.tensor.show_result(first)
        self.tensor.show()
        self.figures.say(_figures_of(first))
        samples = {name: result for name, result in self.results.items() if name != reference}
        self.results_window.set_results(samples, self.results.get(reference or ""))
        self.show_button.visible = True
        if len(self.results) > 1:
            self.results_window.show()


def _solve_job(
    layers: Sequence[Layer], settings: PropertySettings, placement: dict[str, Any]
) -> Job[Solved]:
    yield Progress("Reading the volumes", 0.0)
    images = dict(zip((layer.name for layer in layers), microstructures_of(layers), strict=True))
    results = yield from solve_alike_job(images, settings)
    yield Progress("Preparing the layers", 1.0)
    name, first = next(iter(results.items()))
    results[name] = replace(first, fields={})  # so that deleting their layers frees them
    return results, field_layers(first.fields, settings.fields or "", placement)


def _figures_of(result: EffectiveProperty) -> str:
    """The few derived figures that are worth a place in the dock."""
    parts = []
    for quantity, direction, value, unit in result.derived:
        if quantity == "tortuosity factor" or (quantity in _HEADLINE_FIGURES and not direction):
            name = f"{quantity} along {direction}" if direction else quantity
            parts.append(f"{name[0].upper()}{name[1:]}: {value:.4g} {'' if unit == '1' else unit}")
    return "\n".join(parts)


def _notes_on(results: dict[str, EffectiveProperty]) -> str:
    """Each note once, with the volumes that it is about unless that is all of them."""
    about: dict[str, list[str]] = {}
    for name, result in results.items():
        for note in result.notes:
            about.setdefault(note, []).append(name)
    return "\n\n".join(
        note if len(names) == len(results) else f"{', '.join(names)}: {note}"
        for note, names in about.items()
    )
