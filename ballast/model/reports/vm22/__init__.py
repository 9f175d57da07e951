"""The exhibits of the VM-22 reserve."""
