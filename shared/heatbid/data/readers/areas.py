"""The names of price areas."""

import re

from heatbid.data.table.wording import option

AREA_OPTION = option("--area", "area")
_AREA = re.compile(
    r"(?<![A-Za-z])(?:(?i:DK|SE|NO)[-_ ]?[1-5]|DE(?:[-/]AT)?[-/]LU|IT-\w+|10Y[-\w]{13}"
    r"|SYS|FI|EE|LV|LT|DE|GER|AT|BE|NL|FR|PL|CH|CZ|GB|ES|PT|HU|SK|SI|RO|BG|HR|GR)(?![A-Za-z\d])"
)


def areas_in(text: str) -> set[str]:
    return set(map(plain_area, _AREA.findall(text)))


def plain_area(area: str) -> str:
    return re.sub(r"^BZN\|| |[-_](?=\d$)", "", area.upper())
