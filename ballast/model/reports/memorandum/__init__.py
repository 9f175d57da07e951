"""The memorandum workbook. `analyses/memorandum.py` gathers what it draws."""
