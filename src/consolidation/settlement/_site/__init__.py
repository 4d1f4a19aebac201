"""A site: its deposits, its groundwater, its creep and its design loads."""
