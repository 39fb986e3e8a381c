"""One way in for data: a range, a sheet or a file becomes a grid, and a grid a checked basis object."""
