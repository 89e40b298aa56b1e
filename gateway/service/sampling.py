"""Draws the NDM sample."""

from gateway.rules.sampling import Sampled, draw
from gateway.service.home import Home
from gateway.store.projects import samplable


def ndm_sample(home: Home, size: int, seed: int) -> list[Sampled]:
    today = home.clock.now().date()
    with home.database.reading() as connection:
        points = samplable(connection, today.toordinal())
        return draw(points, size, seed, home.settings.parameters_on(today).aq_bands)
