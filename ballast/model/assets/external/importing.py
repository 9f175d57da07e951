"""How holdings with external cash flows are read from a list of holdings."""

from dataclasses import replace

from ballast.model.assets.class_words import QUALIFIES, any_of
from ballast.model.assets.importing import AMOUNT_STEPS, SECURITY_RULES
from ballast.model.assets.maturities import maturities
from ballast.model.assets.ratings import ratings
from ballast.model.files.extract import Extract


def _note_the_cash_flows(extract: Extract) -> None:
    extract.notes.append(
        "External holdings use cash flows projected by another system. Import those separately."
    )


IMPORT_RULES = replace(
    SECURITY_RULES,
    steps=(*AMOUNT_STEPS, maturities, ratings, _note_the_cash_flows),
    spellings={
        any_of(r"external(ly)? (projected|projections?|cash flows?), ^external$, epa"): 5,
        any_of("vendor, cash flows?"): QUALIFIES,
    },
)
