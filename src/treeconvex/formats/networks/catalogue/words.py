"""The English headings and titles that suggest a meaning. A layout serves any language."""

import re

from treeconvex.errors import InputError
from treeconvex.formats.networks.catalogue.grids import HeadedSheet

PRICE = re.compile(r"(?i)(?:\w+ )?(?:price|cost|surcharge)s?(?:\W+(?:in )?(?:[A-Z]{3})?\W*)?")
ON_MONEY = re.compile(r"(?i)\b(?:vat|tax\w*|prices?|pricing|costs?|surcharges?)\b")
NOTES = re.compile(r"(?i)notes?|comments?|remarks?|description|info")
CODE = re.compile(
    r"(?i)(?:\w+ )?(?:code|sku|id|ref\.?|reference|ean|no\.?|nr\.?|number|#|name|details?|reason)"
)
OPTIONS = re.compile(r"(?i)(?:option|item|extra|feature)s?")  # a list that names variables too
EQUIPMENT = re.compile(r"(?i)|.*(?:equipment|feature|option|item|extra).*")
CATEGORY = re.compile(
    r"(?i)(?:option )?(?:category|group|section)|feature|attribute|characteristic|component"
)
OPTION = re.compile(r"(?i)(?:option|choice|value|selection)s?(?: name)?")
IF = re.compile(r"(?i)(?:if|when|and)\b.*")
THEN = re.compile(r"(?i)then\b.*")
THEN_NOT = re.compile(r"(?i)then\b.*\b(?:not|no|never|cannot|exclude\w*|forbid\w*)\b.*")
AVAILABLE = re.compile(
    r"(?i)(?:is )?(?:availab\w+|in stock|active|orderable|offered|allowed|valid|compatible)\W*"
)
UNAVAILABLE = re.compile(
    r"(?i)(?:is )?(?:unavailable|not available|discontinued|obsolete|withdrawn|sold out)\W*"
)
STATUS = re.compile(r"(?i)(?:\w+ )?(?:status|state|stock|lifecycle)")
_FORBIDS = re.compile(
    r"(?i)\b(?:not (?:with|allowed|permitted|possible|available|valid|compatible|offered|together)"
    r"|forbid\w*|exclu(?:ded|des|sions?)|incompatib\w*|prohibit\w*|disallow\w*|invalid|unavailable"
    r"|conflicts?|never|banned"
    r"|(?:cannot|can.t|must not|may not|do not) (?:be |go )?"
    r"(?:combine|order|have|with|together)\w*)\b"
)
_ALLOWS = re.compile(r"(?i)\b(?:allowed|permitted|valid|compatible)\b")
_DOUBT = re.compile(r"(?i)\b(?:not|cannot|\w+n.t|restrict\w*|exceptions?|except|blocked)\b")
_ON_TAX = re.compile(r"(?i)\b(?:vat|tax\w*|prices?)\b")  # as in "Prices exclude VAT"


def is_forbidding(grid: HeadedSheet) -> bool:
    """Whether the name or the title says that what the sheet lists is ruled out."""
    name = re.sub(r"[-_]", " ", grid.sheet.name)
    texts = [name, "" if _ON_TAX.search(grid.title) else grid.title]
    rest = [_FORBIDS.sub("", text) for text in texts]
    forbids = rest != texts
    if _ALLOWS.search(" ".join(rest)) if forbids else _DOUBT.search(" ".join(rest)):
        raise InputError(
            f"{grid.sheet.cell(min(grid.sheet.rows), min(grid.header))}: its name and title "
            "leave it open whether its rows are allowed; have them say just Allowed or Not "
            "allowed, or give the sheet the meaning allowed or forbidden in a layout"
        )
    return forbids
