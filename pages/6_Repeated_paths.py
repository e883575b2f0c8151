from mptviz.ui.paths.layout import workbench
from mptviz.ui.paths.sample import need_participant
from mptviz.ui.shell import page

with page("Repeated paths", sidebar=True) as opened:
    need_participant(opened)
    workbench(opened)
