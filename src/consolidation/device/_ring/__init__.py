"""The ring as a gauge of radial stress."""
