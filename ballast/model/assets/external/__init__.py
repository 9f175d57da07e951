"""Assets whose cash flows another system projects."""

from ballast.model.assets.base import AssetClass
from ballast.model.assets.external.importing import IMPORT_RULES
from ballast.model.assets.external.inputs import External
from ballast.model.assets.external.model import Externals

EXTERNAL_HOLDINGS = AssetClass(
    External, "External cash flows", "External holdings", Externals, import_rules=IMPORT_RULES
)
