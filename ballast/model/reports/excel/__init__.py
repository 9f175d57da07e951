"""The parts of the workbook writer."""
