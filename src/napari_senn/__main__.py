"""``python -m napari_senn``, for when the ``napari-senn`` command is not on the path."""

from .cli import main

if __name__ == "__main__":
    main(prog_name="napari-senn")
