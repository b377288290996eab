"""The Properties step's expert settings."""

from magicgui.widgets import ComboBox, SpinBox

from ...properties import AXES, PropertySettings


class SolverControls:
    def __init__(self) -> None:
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
            tooltip="Give up on a load after this many steps. There is then no result.",
        )
        names = ("boundary", "axis", "fields", "tolerance", "iterations")
        self.controls = {name: getattr(self, name) for name in names}
