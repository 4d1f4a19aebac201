"""The AGS3 and AGS4 formats."""
