"""The build folder: all that the commands after `build` need."""
