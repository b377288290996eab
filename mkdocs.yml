site_name: napari-senn
site_description: Grow 3D microstructures from 2D sections, then measure, mesh and simulate them
theme:
  name: readthedocs
  highlightjs: false
exclude_docs: "*.py"
validation:
  links:
    anchors: warn
plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [src]
          options:
            docstring_style: numpy
            docstring_section_style: list
            heading_level: 3
            members: false
            show_bases: false
            show_root_full_path: false
            show_root_heading: true
            show_signature: false
            show_source: false
nav:
  - Home: index.md
  - Tutorial: tutorial.md
  - Gallery: gallery.md
  - Tasks:
      - section-size.md
      - tortuosity.md
      - abaqus.md
      - through.md
      - fractions.md
      - gradients.md
      - explore.md
      - claims.md
  - Steps:
      - window.md
      - run.md
      - image.md
      - segment.md
      - phases.md
      - train.md
      - reconstruct.md
      - view.md
      - descriptors.md
      - properties.md
      - mesh.md
      - study.md
  - Reference:
      - glossary.md
      - method.md
      - accuracy.md
      - ranges.md
      - limits.md
      - materials.md
      - opening.md
      - files.md
      - formats.md
      - commands.md
      - api.md
  - Project:
      - contributing.md
      - libraries.md
      - publishing.md
