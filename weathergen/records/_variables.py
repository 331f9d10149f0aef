"""The names and CF attributes of what a record holds."""

ATTRIBUTES = {
    # The one spelling of mm per day that both the CF checker and xclim accept.
    "pr": {
        "standard_name": "precipitation_flux",
        "long_name": "daily precipitation in mm",
        "units": "kg m-2 d-1",
        "cell_methods": "time: mean",
    },
}

PLACE_ATTRIBUTES = {
    "lat": {"standard_name": "latitude", "long_name": "latitude", "units": "degrees_north"},
    "lon": {"standard_name": "longitude", "long_name": "longitude", "units": "degrees_east"},
    "elevation": {"standard_name": "surface_altitude", "long_name": "elevation", "units": "m"},
}
