"""How bills and bonds are read from a list of holdings."""

import datetime
from dataclasses import replace

from ballast.model.assets.bonds.calls import CALLS, calls, make_whole_spread, sinking_funds
from ballast.model.assets.class_words import (
    AGENCIES,
    GOVERNMENT,
    INDUSTRIES,
    PLACES,
    QUALIFIES,
    any_of,
)
from ballast.model.assets.importing import (
    AMOUNT_STEPS,
    SECURITY_RULES,
    USUAL_FIELDS,
    YEARS_AHEAD,
    no_coupons,
)
from ballast.model.assets.maturities import maturities
from ballast.model.assets.other_columns import date_of_file, warn
from ballast.model.assets.ratings import ratings
from ballast.model.files.extract import LEAVE_OUT, Extract, Topic, months_after
from ballast.model.files.fields import Field

_FIELDS = (
    Field("call_date", "First call", "date",
          "first call date,next call date,next call,call dt,nxt call dt,call date 1,call 1 date,"
          "1st call date",
          years_ahead=YEARS_AHEAD, placeholders=True),
    Field("call_price", "Call price", "price",
          "first call price,next call price,call px,nxt call px,call price 1,call 1 price,"
          "1st call price", placeholders=True),
    *(field for n, nth, word in ((2, "2nd", "Second"), (3, "3rd", "Third"), (4, "4th", "Fourth"))
      for field in (
        Field(f"call_date_{n}", f"{word} call", "date",
              f"{word} call date,{nth} call date,call {n} date",
              years_ahead=YEARS_AHEAD, placeholders=True),
        Field(f"call_price_{n}", f"{word} call price", "price",
              f"{nth} call price,call {n} price", placeholders=True),
    )),
    Field("call_price_fall", "Call price falls by", "number",
          "call price step down,call step down,annual step down", placeholders=True),
    Field("par_call_date", "Par call", "date",
          "first par call date,next par call date,callable at par from,make whole end date,"
          "make whole call end date,mw end date", years_ahead=YEARS_AHEAD, placeholders=True),
    Field("make_whole_spread", "Make-whole spread", "spelling",
          "make whole spread bps,make whole spread bp,make whole call spread,"
          "make whole call spread bps,mw spread,mw spread bps,mwc spread",
          parse=make_whole_spread, expected="a spread such as 25 or T+25", placeholders=True),
    Field("sinking_start", "Sinks from", "date",
          "sinking fund start,sinking fund date,first sink date,sink date,sink start",
          years_ahead=YEARS_AHEAD, placeholders=True),
    Field("sinking_rate", "Sinks a year", "rate", "sinking fund rate,sink rate,sinking fund",
          highest=1),
)  # fmt: skip
_NAMING_BONDS = rf"""{GOVERNMENT}, (t|euro)? ?bonds?, t? ?notes?, corp\w*, muni\w*, mun,
    debentures?, debs?, debt, dbt, mtns?, bullets?, (non ?)?callables?, sink\w*( funds?)?, zeros?,
    strips?, agency, agencies, stripped (us )?treas\w+, private placements?, industrials?,
    utility, utilities, sovereigns?, nuss, financial institutions?, supra\w*, local authorit\w+,
    general obligations?, special revenue, political subdivisions?, issuer (credit )?obligations?,
    states territories"""
_BESIDE_BONDS = r"""senior, sr, junior, jr, sub, subordinated?, (un)?secured, unsec, sec, first,
    1st, lien, covered, surplus, capital, credit, high yield, hy, 144a, rule, reg s, priv(ates?)?,
    placements?, placed, euro, eurodollar, euro dollar, plain, vanilla, straight, conventional,
    nominal, regular, serial, term, coupon, cpn, principal, interest, bearing, paying, cash pay,
    discount, premium, make ?whole, call, par, non, not, amorti[sz]ing, benchmark, reference,
    on the run, off the run, n b, go, g o, rev, revenues?, special, assessments?, tax,
    (un)?limited, ltd, backed by, (pre ?)?refunded, escrowed, insured, amt, build america, babs?,
    states?, territor\w+, possessions?, local, city, county, school, districts?, provinc\w+,
    regional, authorit\w+, jurisdictions?, quasi, owned, no guarantee, guarantee, direct,
    development, green, social, sustainab\w+, project, parent, subsidiaries, affiliates, entities,
    fhlb, ffcb, tva, federal home loan banks?, farm, issuers?, unlimited tax, lease, higher, toll,
    roads?, highways?, pre re, crossover, split, spec(ulative)?( grade)?, junk,
    funds representing operating entities, registered, bearer, unsub(ordinated)?, tier, dev, pub,
    indl?, fin, util, (semi ?)?annual, quarterly, monthly, pay, sales, appropriation, pension,
    essential, purpose, facilities, multilateral, qualified, single, maturity"""
_BESIDE_BILLS = r"""corp\w*, muni\w*, cash, management, equivalents?, money markets?, discount,
    zero, coupon, financial, non financial, bank, fhlb, bonds?, notes?, debt, dbt, tier,
    [apf] ?[12], interest bearing"""


def _check_bills(extract: Extract) -> None:
    today, dates = date_of_file(extract), extract.get("maturity")
    limit = months_after(today, 13) if today else datetime.date.max
    if long := [k for k, date in enumerate(dates) if date and date > limit]:
        warn(extract, "a bill has over a year to run", long, "Is it a bond?")


BILL_RULES = replace(
    SECURITY_RULES,
    steps=(*AMOUNT_STEPS, maturities, no_coupons, ratings, _check_bills),
    spellings={
        any_of("t? ?bills?, commercial paper, cp, discount notes?"): 40,
        any_of(f"{GOVERNMENT}, {AGENCIES}, {PLACES}, {_BESIDE_BILLS}"): QUALIFIES,
    },
)
BOND_RULES = replace(
    SECURITY_RULES,
    fields=(*USUAL_FIELDS, *_FIELDS),
    steps=(*SECURITY_RULES.steps, calls, sinking_funds),
    topics={
        **SECURITY_RULES.topics,
        "call": Topic(CALLS | LEAVE_OUT, "how bonds are called whose type of call is not known"),
    },
    # A utility's "first mortgage bond" is no pool. Otherwise any other class's words come first.
    spellings={
        any_of("(mortgage|mtge?) bonds?"): 20,
        any_of(_NAMING_BONDS): 90,
        **{any_of(words): QUALIFIES for words in (_BESIDE_BONDS, AGENCIES, PLACES, INDUSTRIES)},
    },
    unused_columns={
        **SECURITY_RULES.unused_columns,
        r"(call|sink).*(date|price|schedule|amount)": (
            "calls need a first call date, and sinking funds need a yearly percentage"
        ),
    },
    template_rows=(
        {"holding_id": "000000AA1", "par": 1_000_000.0, "coupon": 0.0525,
         "maturity": datetime.date(2035, 6, 15), "book_value": 995_000.0,
         "market_value": 1_012_000.0, "rating": "A", "frequency": 2,
         "call_date": datetime.date(2030, 6, 15), "call_price": 101.0,
         "par_call_date": datetime.date(2032, 6, 15)},
    ),
)  # fmt: skip
