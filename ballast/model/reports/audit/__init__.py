"""The audit workbook: one scenario's projection as live Excel formulas."""
