from mptviz.ui.pickers import need_day
from mptviz.ui.review.layout import detail_tabs, open_desk, workbench
from mptviz.ui.shell import page

with page("Review", sidebar=True) as opened:
    desk = open_desk(opened, need_day(opened))
    workbench(opened, desk)
    detail_tabs(desk)
