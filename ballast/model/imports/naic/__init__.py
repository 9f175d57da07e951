"""The NAIC's workbooks of default costs and spreads, as they are downloaded."""
