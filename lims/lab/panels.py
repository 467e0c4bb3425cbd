"""Where the apps above show something on the lab's page."""

from lims.web.panels import Place

settings_buttons: Place[[]] = Place("settings_buttons")
