"""Export a mesh, solve conduction and elasticity on it with scikit-fem, and check the results.

The same two properties are computed on the voxels by ``napari_senn.effective_property``. The two
routes share no numerical code. Run it with ``python examples/solve_with_scikit_fem.py``.
"""

from pathlib import Path
from tempfile import TemporaryDirectory

import meshio
import numpy as np
import skfem
from scipy import ndimage
from skfem.helpers import ddot, div, dot, grad, sym_grad

import napari_senn

MATERIALS = {  # by label value, in GPa and W/(m·K)
    0: {"youngs_modulus": 25.0, "poisson_ratio": 0.2, "conductivity": 0.4},
    1: {"youngs_modulus": 138.0, "poisson_ratio": 0.3, "conductivity": 4.0},
}


def synthetic_composite():
    """Two interlocking phases, stretched along x, with features about twenty voxels wide."""
    noise = np.random.default_rng(0).standard_normal((40, 44, 48))
    field = ndimage.gaussian_filter(noise, (4.5, 4.5, 7))
    return napari_senn.Microstructure.from_labels(field > np.quantile(field, 0.6), voxel_size=0.5)


def read_mesh(path):
    """A scikit-fem mesh, and each element's label value."""
    exported = meshio.read(path)
    points, elements = exported.points.T.copy(), exported.cells_dict["tetra"].T.copy()
    return skfem.MeshTet(points, elements), exported.cell_data["phase"][0]


def per_element(labels, materials, name):
    return np.select(
        [labels == value for value in materials], [m[name] for m in materials.values()]
    )


def modulus(mesh, matrix, strained, fixed):
    """Twice the energy per volume of the box, once the free unknowns have found their balance."""
    system = skfem.condense(matrix, np.zeros(len(strained)), x=strained, D=fixed)
    solution = skfem.solve(*system, solver=skfem.solver_iter_pcg(rtol=1e-7))
    return solution @ matrix @ solution / np.prod(mesh.p.max(axis=1))


def on_faces(mesh, axis):
    """The nodes on the two faces of the box that are normal to an axis. They are exactly flat."""
    return np.flatnonzero((mesh.p[axis] == 0) | (mesh.p[axis] == mesh.p[axis].max()))


def conductivity_along_x(mesh, labels, materials):
    """Two faces at fixed temperatures, and insulated sides."""
    conductivity = per_element(labels, materials, "conductivity")[:, None]
    form = skfem.BilinearForm(lambda u, v, _: conductivity * dot(grad(u), grad(v)))
    matrix = form.assemble(skfem.Basis(mesh, skfem.ElementTetP1(), intorder=1))
    return modulus(mesh, matrix, mesh.p[0].copy(), on_faces(mesh, 0))


def stiffness_along_x(mesh, labels, materials):
    """C11: a stretch along x, while all six faces stay flat and slide freely."""
    young = per_element(labels, materials, "youngs_modulus")[:, None]
    poisson = per_element(labels, materials, "poisson_ratio")[:, None]
    shear, lame = young / (2 + 2 * poisson), young * poisson / (1 + poisson) / (1 - 2 * poisson)
    form = skfem.BilinearForm(
        lambda u, v, _: 2 * shear * ddot(sym_grad(u), sym_grad(v)) + lame * div(u) * div(v)
    )
    basis = skfem.Basis(mesh, skfem.ElementVector(skfem.ElementTetP1()), intorder=1)
    strained = basis.zeros()
    strained[basis.nodal_dofs[0]] = mesh.p[0]
    fixed = np.concatenate([basis.nodal_dofs[axis, on_faces(mesh, axis)] for axis in range(3)])
    return modulus(mesh, form.assemble(basis), strained, fixed)


def compare(image, materials, **mesh_options):
    """Each property along x: on the exported mesh, and on the voxels."""
    with TemporaryDirectory() as folder:
        (path,) = napari_senn.mesh(image, **mesh_options).save(Path(folder) / "composite.vtu")
        mesh, labels = read_mesh(path)
    results = {}
    for name, solve in (("conductivity", conductivity_along_x), ("stiffness", stiffness_along_x)):
        voxels = napari_senn.effective_property(
            image, name, materials=materials, boundary="sealed", axis="x"
        )
        results[name] = solve(mesh, labels, materials), voxels.tensor[0, 0], voxels.unit
    return results


if __name__ == "__main__":
    for name, (on_mesh, on_voxels, unit) in compare(synthetic_composite(), MATERIALS).items():
        print(
            f"{name} along x: {on_mesh:.4g} {unit} on the mesh, {on_voxels:.4g} on the voxels "
            f"({on_mesh / on_voxels - 1:+.1%})"
        )
