"""What the apparatus shows for a given soil."""
