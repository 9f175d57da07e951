"""The two tables of cash flows, and the headings by which their columns are known."""

import functools
from dataclasses import dataclass
from typing import Literal

from ballast.model.files.fields import Field, Vocabulary

LayoutName = Literal["holdings", "liabilities"]


def _amount(name: str, label: str, other_headings: str) -> Field:
    return Field(name, label, "money", other_headings)


SCENARIO = Field(
    "scenario", "Scenario", "text",
    "scenario number,scenario id,scenario name,scen,scen number,scen id,scn,path,trial,simulation",
)  # fmt: skip
CHECK = Field("check", "Scenario check", "number")
TIMES = (
    Field("date", "Date", "date",
          "cash flow date,cf date,payment date,pay date,projection date,period end,period ending,"
          "period end date,month end,month ending,end date,distribution date"),
    Field("month", "Month", "whole", "months,projection month,proj month,month number,mth"),
    Field("quarter", "Quarter", "whole", "qtr,projection quarter"),
    Field("year", "Year", "whole", "years,projection year,proj year,calendar year,yr"),
    Field("period", "Period", "whole", "period number,projection period,time,t,step,time step"),
)  # fmt: skip
"""Of these, a file's first is read."""
MATURITY = Field("maturity", "Expected maturity", "date", "expected maturity date")


@dataclass(frozen=True, eq=False)
class Layout:
    name: LayoutName
    noun: str
    """What an identifier names."""
    identifier: Field
    flows: tuple[Field, ...]
    """Since the row before."""
    balances: tuple[Field, ...]
    """After the row's flows. The first is what must run off."""
    required: tuple[str, ...]
    others: tuple[Field, ...] = ()

    @functools.cached_property
    def vocabulary(self) -> Vocabulary:
        keys = (self.identifier, SCENARIO, CHECK, *TIMES)
        return Vocabulary((*keys, *self.flows, *self.balances, *self.others))

    def label(self, name: str) -> str:
        return self.vocabulary.fields[name].label

    @property
    def balance(self) -> str:
        return self.balances[0].name


HOLDINGS = Layout(
    "holdings",
    "holding",
    Field("identifier", "Holding", "text",
          "holding id,cusip,isin,security id,security,asset id,asset,id,tranche,bond,name"),
    flows=(
        _amount("interest", "Interest",
                "interest paid,interest payment,interest received,interest cash flow,interest cf,"
                "coupon payment,coupon cash flow"),
        _amount("principal", "Principal",
                "principal paid,principal payment,principal received,principal cash flow,"
                "principal cf,principal repaid,prin,paydown"),
        _amount("loss", "Loss",
                "losses,principal loss,principal losses,credit loss,credit losses,writedown,"
                "writedowns,principal writedown,realized loss,realised loss,default cost,"
                "default costs"),
        _amount("gain", "Gain on calls", "call gain,call gains"),
    ),
    balances=(
        _amount("par", "Par",
                "ending par,end par,par value,ending balance,end balance,closing balance,"
                "current face,outstanding par,outstanding balance,principal balance,balance"),
        _amount("book_value", "Book value",
                "ending book value,end book value,bv,book,statement value,carrying value,bacv,"
                "statutory book value,stat book value,amortized cost,amortised cost"),
        _amount("market_value", "Market value",
                "ending market value,end market value,mv,market,fair value"),
    ),
    required=("identifier", "interest", "principal", "par", "book_value", "market_value"),
    others=(MATURITY,),
)  # fmt: skip

LIABILITIES = Layout(
    "liabilities",
    "product",
    Field("identifier", "Product", "text",
          "product name,block,liability,line of business,lob,plan,plan code,id,name"),
    flows=(
        _amount("premiums", "Premiums",
                "premium,gross premium,gross premiums,premium income,deposits,considerations"),
        _amount("benefits", "Benefits",
                "benefit,benefits paid,benefit payments,claims,claims paid,other benefits"),
        _amount("deaths", "Death benefits", "death benefit,death claims"),
        _amount("surrenders", "Surrenders", "surrender benefits,surrender benefit,full surrenders"),
        _amount("withdrawals", "Partial withdrawals", "partial surrenders"),
        _amount("annuity_payments", "Annuity payments", "annuity benefits,annuity benefit"),
        _amount("commissions", "Commissions", "commission"),
        _amount("expenses", "Expenses", "expense,maintenance expenses,maintenance expense"),
    ),
    balances=(
        _amount("reserve", "Reserve",
                "reserves,statutory reserve,statutory reserves,stat reserve,stat reserves,"
                "ending reserve,end reserve,closing reserve,ending statutory reserve"),
        _amount("cash_value", "Cash value", "cash surrender value,csv,surrender value"),
        _amount("horizon_value", "Value at the horizon",
                "horizon value,market value of liabilities,mvl,pv of remaining cash flows"),
    ),
    required=("reserve",),
)  # fmt: skip

LAYOUTS = {layout.name: layout for layout in (HOLDINGS, LIABILITIES)}
BENEFITS = ("benefits", "deaths", "surrenders", "withdrawals", "annuity_payments")
