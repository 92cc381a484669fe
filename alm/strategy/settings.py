"""The study's section on the choice of an allocation."""

from alm.settings import Section


class Strategy(Section):
    pass
