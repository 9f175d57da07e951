"""A company's segments: their portfolios, strategies, tax and interest maintenance reserves."""
