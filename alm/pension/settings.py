"""The study's section on pension funds."""

from alm.settings import Section


class Pension(Section):
    pass
