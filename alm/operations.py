"""The study's sections on when and where it runs. They change no figure."""

from alm.settings import Section


class Overnight(Section):
    pass


class Cluster(Section):
    pass
