"""The study's section on aggregation and allocation."""

from alm.settings import Section


class Capital(Section):
    pass
