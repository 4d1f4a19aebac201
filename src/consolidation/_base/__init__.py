"""What every module uses: argument checks, frozen results, warnings and array tools."""
