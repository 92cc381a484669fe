"""The study's section on the standard formula."""

from alm.settings import Section


class StandardFormula(Section):
    pass
