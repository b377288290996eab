"""All that a user can see of a project, to compare between two windows."""

import zlib

from napari_senn.widgets.layers import AUXILIARY_KEY
from napari_senn.widgets.study.folders import report_of


def what_is_seen(workbench, wait):
    pages, project, layers = workbench.pages, workbench.project, workbench.viewer.layers

    def page(step):
        workbench.open_step(step)
        wait()
        return pages[step]

    def layer_facts(layer):
        place = [layer.scale.tolist(), layer.translate.tolist()]
        return [type(layer).__name__, zlib.crc32(layer.data.tobytes()), place]

    seen = {
        "layers": {x.name: layer_facts(x) for x in layers if AUXILIARY_KEY not in x.metadata},
        "pixel size": page("Image").pixel_size.length.text.value,
        "recipe": repr(page("Segment").settings.recipe()),
        "strokes": layer_facts(layers["Strokes"]),
        "phases": [
            [row.name.text(), row.role.currentText(), row.material.currentText()]
            + [box.text() for box in row.numbers.values()]
            for row in page("Phases").rows[:2]
        ],
        "training": [page("Train").expert.table.value, pages["Train"].summary.text()],
        "box": [page("Reconstruct").size_x.value, pages["Reconstruct"].seed.value],
        "descriptors": page("Descriptors").results.table.table.to_csv(),
        "tensor": page("Properties").results.table.table.to_csv(),
        "mesh": [page("Mesh").summary.text(), pages["Mesh"].table.table.to_csv()],
        "study": [page("Study").count.value, pages["Study"].outcome.text()],
        "steps": {name: each.state.value for name, each in workbench.steps.statuses.items()},
    }
    (study,) = (result for result in project.history if result.step == "Study")
    entries = page("History").entries
    seen["history"] = [entries.item(row).text() for row in range(entries.count())]
    return seen | {"report": zlib.crc32(report_of(study).read_bytes())}
