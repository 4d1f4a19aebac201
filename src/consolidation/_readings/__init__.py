"""What every fit and reduction of measured readings shares."""
