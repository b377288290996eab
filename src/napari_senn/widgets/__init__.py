"""The napari widgets. Nothing outside this package imports napari, magicgui or Qt."""
