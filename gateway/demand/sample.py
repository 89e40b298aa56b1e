"""Draws the NDM sample."""

from gateway.demand.rules.sampling import Sampled, draw
from gateway.home import Home
from gateway.models.clock import as_day
from gateway.store.projects import samplable


def ndm_sample(home: Home, size: int, seed: int) -> list[Sampled]:
    """Draws up to `size` non-daily-metered points from each LDZ and AQ band of today's register."""
    today = home.clock.now().date()
    with home.database.reading() as connection:
        points = samplable(connection, as_day(today))
        return draw(points, size, seed, home.settings.parameters_on(today).aq_bands)
