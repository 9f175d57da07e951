"""The words in which systems name a class of asset. All are matched to `plain_words`.

A class knows a label only if it knows every word of it. It lists its words in its `ImportRules`: those
that name it, and with the rank `QUALIFIES` those that may stand beside them.
"""

QUALIFIES = 1000


def any_of(phrases: str) -> str:
    """A pattern for any one of these patterns, which commas separate, as whole words."""
    longest_first = sorted((each.strip() for each in phrases.split(",")), key=len, reverse=True)
    return rf"\b(?:{'|'.join(longest_first)})\b"


HARMLESS = any_of(
    r"""and, or, of, from, rbc, the, in, by, with, all, other, misc\w*, general, total, us, usa,
    usd, united states, dollar, domestic, securit(y|ies), secs?, investments?, invest, assets?,
    holdings?, instruments?, issues?, issued, obligations?,
    fixed( income| interest| rate| coupon| maturit\w+)?, fi,
    (long|short|medium|intermediate|mid)( term| dated| duration)?, lt, st, core, public(ly)?,
    traded, listed, unlisted, marketable, (un|non )?affiliated, afs, htm, available for sale,
    held to maturity, held, owned, (non ?)?admitted, type, class, category, portfolio, pledged,
    (at )?(fair value|amorti[sz]ed cost), level [1-3],
    new, standard, trading, (non |below |sub )?investment grade, inv grade, high (grade|quality),
    ig, (un|non |not )?rated, naic, a+, b+, c+, [1-6][a-g], schedule [a-e]a?, part, section,
    exempt, (tax|non) ?(exempt|taxable|free), taxable, \d+,
    \d* ?(y|yrs?|years?|m|mos?|months?|wks?|weeks?|days?)"""
)
"""They say nothing of what a holding is."""

GOVERNMENT = r"""ust, tsy, tsys, treas\w*, govt?s?, governments?"""
AGENCIES = r"""agency, agencies, agcy, agncy, agy, federal, gse, usga, usgse, sponsored,
    guaranteed, gtd, enterprises?, related, full faith, fnma, fhlmc, fannie( mae)?,
    freddie( mac)?"""
PLACES = r"""foreign, non us, international, intl, global, yankees?, canad\w+, uk, europe\w*,
    asia\w*, developed( markets?)?, emerging( markets?)?, em"""
INDUSTRIES = r"""industrials?, industry, industries, utility, utilities, financials?, finance,
    institutions?, banks?, banking, brokerage, brokers?, (asset )?managers, exchanges, company,
    companies, insurance, life, p c, property, casualty, (mortgage |equity )?reits?( mortgage)?,
    (mortgage|equity) real estate, savings (and )?loans?, thrifts, real estate,
    (mortgage|mtge) (loan )?(finance|insur\w+|bank\w*|lend\w+|servic\w+),
    finance (auto |consumer |other )?(loans?|credit cards?), stock exchanges?,
    basic, materials, capital goods, consumer, (non ?)?cyclicals?,
    staples, discretionary, products, services?, communications?, telecom\w*, media,
    entertainment, cable, satellite, wireless, wirelines?, energy, oil, gas, natural, midstream,
    pipelines?, refining, integrated, independent, electric, power, water, sewer, technology,
    tech, information, software, transport\w*, railroads?, rail, airlines?, airports?, aerospace,
    defen[cs]e, automotive, chemicals?, metals, mining, paper, packaging, building, construction,
    machinery, manufacturing, diversified, environmental, food, beverages?, tobacco, health ?care,
    health, hospitals?, pharma\w*, retail\w*, supermarkets, restaurants, lodging, leisure, gaming,
    education, housing, infrastructure, autos?(?= *$), automobiles?(?= *$), universit\w+,
    colleges?, semiconductors?, electronics, hardware, internet, biotech\w*, medical,
    agricultur\w+, forest, steel, shipping, logistics, trucking, hotels?, apparel, textiles?,
    durables?, goods, (home ?)?builders, home construction, business, professional, broadcasting,
    publishing, telephone, distribution, generation, reinsurance, conglomerates?, sectors?"""

DISTINCTIVE = any_of(
    r"""cmos?, cmbs, abs, clos?, cdos?, cbos?, cbdo, remics?, tranches?, securiti[sz]\w+,
    structured, mtge, collaterali[sz]ed, asset backed, commercial mortgages?, non ?agency,
    private label, cre, crt, risk transfer, whole business, credit cards?, receivables?,
    home equity, equipment trusts?, e?etcs?, [ip]os?, (interest|principal) only, stripped, smbs,
    tbas?, float\w*, fltg, frns?, variable, vrd[no]s?, adjustable, arms?, auction,
    no[nt] fixed, step(ped)?( up)?, pik, tips, inflation, linked, linkers?, convertibles?, conv, cocos?,
    hybrids?, perpetuals?, preferreds?, preference, pfd, putt?able, catastrophe, defaulted,
    loans?, lon, etfs?, funds?, private equity, partnerships?, derivatives?, futures?, forwards?,
    options?, swaps?, swaptions?, cds, cdx, irs, warrants?,
    fix(ed)? (to )?(flo?a?t\w*|var\w*)(?! (interest rate )?swap), (mid|all) cap, inverse"""
)
"""Each marks an instrument off from the rest, whether Ballast projects it or not. So it casts doubt on
a row from any column of types or sectors, unless the row's class lists the phrase."""

_NOT_ON_RATES = any_of(
    r"""credit, default, total return, trs, (cross ?)?currency, xccy, fx, foreign exchange, equity,
    equities, stocks?, spx, s p, inflation, cpi, commodit\w+, variance, volatility, basis,
    asset swaps?, flo?a?t\w* (to |for )?flo?a?t\w*"""
)
RIVALS = {
    "loan": any_of(
        """policy, contract loans?, bank loans?, term loans?, leveraged, syndicated, residential,
        student, consumer, auto, collateral loans?, mezz(anine)?"""
    ),
    "preferred": any_of("senior (non )?preferred"),  # a bank's bonds
    **dict.fromkeys(("swap", "cap", "floor", "swaption"), _NOT_ON_RATES),
}
"""By class: what shows a holding to be another instrument, which shares the class's name."""

EVERYDAY = any_of("caps?, floors?")
"""They name a class only in a label that is wholly its own: not in "Large Cap" or "Cap Goods"."""

CLO = any_of(r"""(abs )?(clos?|cbdo)( cbos?)?( cdos?)?, collaterali[sz]ed loan obligations?""")
BESIDE_CLO = any_of(
    r"""abs, asset backed, structured( (credit|products?|finance))?, securiti[sz]ed, tranches?,
    non ?agency, mezz(anine)?, bsl, broadly syndicated, middle market"""
)

MUNICIPAL_PURPOSES = any_of("loans?, mortgages?, mtge, pools?, pooled, funds?, forwards?")
"""In a municipal bond's sector, they say what it pays for: "Student Loans", "General Fund"."""
CORPORATE_TRADES = any_of("private equity, funds?, cash management")
"""In a corporate bond's sector, they say what its issuer does."""

_COMPANY = r"(inc|corp|corporation|co|company|llc|lp|plc|ltd|limited|ag|sa|nv)\b"
_TRADE = r"(holdings?|group|global|industries|international|intl|logistics|systems|tech\w*)\b"
_OF_A_SECURITY = r"(rate|rt|notes?|nts?|bonds?|bds?|debs?|linked|index\w*|sr|sub|on|with|\d+)\b"


def _outside_a_name(words: str, short_forms: str) -> str:
    """Not as in Floating Docks Inc or ABS Global. But "Alder CLO Ltd" and "CDS Alder Inc" count."""
    in_a_name = rf"( (?!{_OF_A_SECURITY})\w+){{0,2}} {_COMPANY}| {_TRADE}"
    return rf"{any_of(words)}(?!{in_a_name})|(?!^\w+ {_TRADE}){any_of(short_forms)}"


INSTRUMENTS_IN_DESCRIPTIONS = _outside_a_name(
    "tips, inflation, convertible, perpetual, futures, swap",
    r"""clo, cdo, cmo, cmbs, abs, remics?, (interest|principal) only, tba,
    receivables (owner )?(trust|tr), (auto|card|loan|issuance) (owner |master )?(trust|tr),
    (mortgage|mtg) (trust|tr) \d{4}, infl, cvt, pfd, perp, preferred (stock|shares|securities),
    term loan, etf, fut, swaption, cds, cdx\w*, (call|put) option, defaulted, (policy|bank) loans?,
    (credit default|total return|currency|equity|inflation|basis|asset|variance|fx) swaps?, spx,
    s p \d{3}""",
)
"""Fewer, since a description has the issuer's name: Forward Air, Federal Home Loan Banks."""

COUPONS_IN_DESCRIPTIONS = _outside_a_name(
    "floating",
    """floaters?, frns?, fltg, flt, fltr, vrd[no], var(iable)? (rt|rate), t?sofr, libor,
    adj(ustable)? (rt|rate), pik, step (up|cpn|coupon)""",
)
"""Those that are not fixed."""
