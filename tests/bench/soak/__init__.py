"""A long run in which every way into the camera is used, to find leaks and stuck streams."""
