from mptviz.ui.sensors.foot import foot_section
from mptviz.ui.sensors.phone import phone_section
from mptviz.ui.shell import page, tabbed

with page("Sensors", sidebar=True) as opened:
    tabbed("mount", {"Phone": phone_section, "Foot": foot_section}, opened)
