"""The grouped method of the interest maintenance reserve, and the asset valuation reserve."""

BANDS = [(1, 1), (2, 5), (6, 10), (11, 15), (16, 20), (21, 25), (26, 30)]


def share_left(years_to_maturity, year_ends_since, rate):
    """Of a gain. The first year-end is number 0."""

    def u(years):
        return 0 if years < 0 else 1 - (1 + rate / 2) ** (-2 * years)

    first, last = next((band for band in BANDS if years_to_maturity <= band[1]), BANDS[-1])
    terms = range(first, last + 1)
    return sum(u(term - year_ends_since - 0.5) for term in terms) / sum(map(u, terms))


def grouped_releases(today, last_day, step_days, rate):
    """Pairs of a day and the share released then."""
    year, last_year = -(-today // 360), -(-last_day // 360)
    if last_year <= year:
        return [(today, 1)]
    releases, left = [], 1
    for k in range(31):
        end = 360 * (year + k)
        days = range(max(today, end - 360) + step_days, end + 1, step_days) or [today]
        share = left - share_left(last_year - year, k, rate)
        releases += [(day, share / len(days)) for day in days]
        left -= share
    return releases


class AssetValuationReserve:
    def __init__(self, study, tax_rate):
        self.factors, self.kept = study.accounting.avr_factors, 1 - tax_rate
        self.unused = study.segments[0].opening_avr
        self.statutory, self.gains = self.unused * bool(self.factors), 0

    def step(self, company, step_rate, flows):
        defaults = self.kept * flows["default_costs"]
        borne = defaults * (1 - company.share_of_gains)
        self.unused = max(self.unused * (1 + self.kept * step_rate) - borne, 0)
        self.gains += self.kept * flows.get("equity_gains", 0) - defaults
        if company.today % 360 == 0:
            books = [(row, max(company.invested(row.kind), 0)) for row in self.factors]
            balance = self.statutory + self.gains + sum(row.basic * book for row, book in books)
            balance = 0.8 * balance + 0.2 * sum(row.objective * book for row, book in books)
            self.statutory = min(max(balance, 0), sum(row.maximum * book for row, book in books))
            self.gains = 0
