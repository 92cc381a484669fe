"""The study's section on the `scenarios` flow."""

from alm.settings import Section


class Scenarios(Section):
    pass
