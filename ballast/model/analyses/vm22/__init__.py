"""The reserve of VM-22, and the tests and disclosures that go with it."""
