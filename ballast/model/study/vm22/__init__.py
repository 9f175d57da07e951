"""What a study says about VM-22, and the study as VM-22 values it."""
