from mptviz.ui.shell import page
from mptviz.ui.study.layout import study_tabs, welcome

with page("Study") as opened:
    welcome(opened)
    study_tabs(opened)
