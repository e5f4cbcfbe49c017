"""From latitude and longitude to metres."""

import numpy as np

from tasks.arrays import Floats

# The WGS 84 ellipsoid.
_EQUATORIAL_RADIUS_M = 6_378_137.0
_ECCENTRICITY_SQUARED = 6.69437999014e-3


def local_metres(places: Floats) -> Floats:
    """(longitude°, latitude°, height in m) as metres east, north and up from their middle; (n, 3).

    The axes are Earth-centred ones, moved and turned, so every straight-line distance is exact,
    also at the poles and across the date line. A row of NaN stays NaN.
    """
    points = earth_centred(places)
    if np.isnan(points).all():
        return points
    middle = np.nanmean(points, axis=0)
    lon = np.arctan2(middle[1], middle[0])
    lat = np.arctan2(middle[2], (1 - _ECCENTRICITY_SQUARED) * np.hypot(middle[0], middle[1]))
    east = np.array([-np.sin(lon), np.cos(lon), 0.0])
    up = np.array([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)])
    axes = np.array([east, np.cross(up, east), up])
    local: Floats = ((points - middle)[:, None, :] * axes).sum(axis=2)
    return local


def earth_centred(places: Floats) -> Floats:
    lon, lat, height = np.radians(places[:, 0]), np.radians(places[:, 1]), places[:, 2]
    normal = _EQUATORIAL_RADIUS_M / np.sqrt(1 - _ECCENTRICITY_SQUARED * np.sin(lat) ** 2)
    from_axis = (normal + height) * np.cos(lat)
    north = (normal * (1 - _ECCENTRICITY_SQUARED) + height) * np.sin(lat)
    return np.column_stack([from_axis * np.cos(lon), from_axis * np.sin(lon), north])
