from mptviz.ui.shell import page, tabbed
from mptviz.ui.snap.choosing import GPS_TAB, PATHS_TAB, TABS
from mptviz.ui.snap.trips import trips_section
from mptviz.ui.snap.walks import walks_section

with page("Snap", sidebar=True) as opened:
    tabbed(TABS, {GPS_TAB: trips_section, PATHS_TAB: walks_section}, opened)
