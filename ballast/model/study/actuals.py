"""The company's actual income in past years, for dynamic validation."""

from ballast.model.core.records import Record, entry
from ballast.model.core.units import Unit


class ActualYear(Record):
    year: int = entry(..., "Year", Unit.WHOLE, "The calendar year.", ge=1900, le=2200)
