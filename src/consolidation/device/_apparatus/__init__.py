"""The parts of an oedometer, its proportions and its own deformation."""
