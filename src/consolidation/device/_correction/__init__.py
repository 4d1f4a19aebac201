"""What the soil did, from what the apparatus showed."""
