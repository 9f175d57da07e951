"""The study as VM-22 values it: its groups of policies, on the prescribed assumptions."""
