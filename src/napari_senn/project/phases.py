"""What the user has said about a material's phases."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace

from ..microstructure import InputError, Microstructure, Phase
from ..properties import PROPERTIES, Material
from ..properties.materials import TITLES, MaterialsByLabel, table_notes
from ..properties.presets import PRESETS, preset_named
from ..properties.specimen import is_named_as_pore

EMPTY_PORE = PRESETS[0].material


@dataclass(eq=False)
class PhaseSetup:
    """Each phase's name, role and material, by label value.

    A section, the models learnt from it and the volumes that they grow all share one.
    """

    title: str
    found: tuple[Phase, ...] = ()  # under the names that they came with
    names: dict[int, str] = field(default_factory=dict)
    chosen_pores: tuple[int, ...] | None = None  # empty means that there is no pore
    chosen_materials: dict[int, Material] = field(default_factory=dict)

    @property
    def phases(self) -> tuple[Phase, ...]:
        return self.renamed(self.found)

    @property
    def known_pores(self) -> tuple[int, ...] | None:
        """The pores by the user's choice or by their names. None if neither says."""
        if self.chosen_pores is not None:
            return self.chosen_pores
        return tuple(phase.value for phase in self.phases if is_named_as_pore(phase)) or None

    @property
    def pores(self) -> tuple[int, ...]:
        """The known pores, or else the guess that the solvers would make."""
        known = self.known_pores
        return tuple(phase.value for phase in self.found[:1]) if known is None else known

    @property
    def materials(self) -> dict[int, Material]:
        """Each phase's material, with any notes on how the table that gave them was read."""
        materials = MaterialsByLabel({each.value: self._material_of(each) for each in self.phases})
        materials.notes = table_notes(self.chosen_materials)
        return materials

    def include(self, phases: Iterable[Phase]) -> None:
        by_value = {phase.value: phase for phase in (*phases, *self.found)}
        self.found = tuple(by_value[value] for value in sorted(by_value))

    def renamed(self, phases: Iterable[Phase]) -> tuple[Phase, ...]:
        names = {phase.value: phase.name for phase in self.found} | self.names
        return tuple(replace(phase, name=names.get(phase.value, phase.name)) for phase in phases)

    def named(self, image: Microstructure) -> Microstructure:
        return replace(image, phases=self.renamed(image.phases))

    def rename(self, value: int, name: str) -> None:
        self.names.pop(value, None)
        if name.strip():
            self.names[value] = name.strip()

    def describe_pores(self) -> str:
        names = ", ".join(phase.name for phase in self.phases if phase.value in self.pores)
        if self.known_pores is None:
            return f"The pore is guessed to be “{names}”, only because its label value is lowest."
        return f"The pore phase is “{names}”." if names else "The material has no pore."

    def missing_for(self, property_name: str) -> str:
        """What the user must still say before this property can be computed, or else nothing."""
        kind = PROPERTIES[property_name]
        if not kind.columns and not self.pores:
            return (
                f"{kind.title} is a property of the pores, and this material has none. Choose "
                "stiffness or thermal conductivity, or mark a pore in the Phases step."
            )
        for phase in self.phases:
            material = self._material_of(phase)
            for column in kind.columns:
                needless = column == "poisson_ratio" and material.youngs_modulus == 0
                if getattr(material, column) is None and not needless:
                    return (
                        f"{phase.name} has no {TITLES[column]} yet. Choose its material, or type "
                        "the number, in the Phases step."
                    )
        return ""

    def require(self, property_name: str) -> None:
        if missing := self.missing_for(property_name):
            raise InputError(missing)

    def _material_of(self, phase: Phase) -> Material:
        """A guessed pore gets no material, so that a steel is never solved as a foam."""
        if phase.value in self.chosen_materials:
            return self.chosen_materials[phase.value]
        if (preset := preset_named(phase.name)) is not None:
            return preset.material
        return EMPTY_PORE if phase.value in (self.known_pores or ()) else Material()
