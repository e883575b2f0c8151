"""Adding files, and showing what was understood of them."""

from dataclasses import dataclass, replace

import pandas as pd
import streamlit as st

from mptviz.core.progress import Progress
from mptviz.io.files.options import ReadOptions
from mptviz.io.files.report import counted, listed
from mptviz.io.files.source import Source
from mptviz.study.intake.importing import Added, add_files
from mptviz.study.store.days import days_of
from mptviz.study.store.folder import Study
from mptviz.ui.app.shell import Page, choose, go_to
from mptviz.ui.background import jobs
from mptviz.ui.pages.study.answers import ask
from mptviz.ui.text import line, notice
from mptviz.ui.widgets.file_report import show_report

_MOST_SHOWN = 12


@dataclass(frozen=True)
class Upload:
    gps: list[Source]
    diaries: list[Source]
    options: ReadOptions
    diary_options: ReadOptions
    added: Added | None = None


def upload_section(opened: Page) -> None:
    if opened.is_sample:
        notice(
            "info", "This is the simulated sample. Your own files go into your own study: see “Go to my study” above."
        )
        return
    study, round_number = opened.study, st.session_state.setdefault("upload-round", 0)
    left, right = st.columns(2)
    gps = left.file_uploader(
        "GPS files",
        accept_multiple_files=True,
        key=f"gps-{round_number}",
        help="CSV, Excel, Parquet, GPX, TCX, FIT, KML, NMEA, GeoJSON, OwnTracks or Google Timeline, zipped or not.",
    )
    diaries = right.file_uploader(
        "Diaries (optional)",
        accept_multiple_files=True,
        key=f"diaries-{round_number}",
        help="A table of stops, trips or both, with their times.",
    )
    with st.container(horizontal=True, vertical_alignment="bottom"):
        participant = st.text_input(
            "Participant ID (optional)",
            key=f"participant-{round_number}",
            placeholder="From the file or its name",
            help="Give one ID to put several files under one person, or to pick one person from a file of many.",
            width=260,
        )
        zone = st.selectbox(
            "Time zone, if the file gives none",
            zone_names(),
            index=None,
            placeholder="From the coordinates",
            key=f"zone-{round_number}",
            width=260,
        )
        if st.button("Add to the study", type="primary", disabled=not (gps or diaries) or jobs.running(_key(study))):
            options = ReadOptions(participant=participant.strip(), tz=zone)
            sources = [[Source.from_bytes(file.name, file.getvalue()) for file in files] for files in (gps, diaries)]
            _start(study, Upload(sources[0], sources[1], options, options))
    if finished := jobs.follow(_key(study)):
        st.session_state["upload"], st.session_state["upload-round"] = finished, round_number + 1
        for participant in [*finished.added.new_fixes, *finished.added.diaries][:1]:
            choose(participant)
        st.rerun()
    if (upload := st.session_state.get("upload")) and upload.added:
        _outcome(opened, upload, upload.added)


@st.cache_data
def zone_names() -> list[str]:
    from zoneinfo import available_timezones

    return sorted(available_timezones())


def _key(study: Study) -> tuple[object, ...]:
    return study, "upload", st.session_state.setdefault("uploader", object())


def _start(study: Study, upload: Upload) -> None:
    def work(progress: Progress) -> Upload:
        added = add_files(study, upload.gps, upload.diaries, upload.options, progress, upload.diary_options)
        return replace(upload, added=added)

    st.session_state.pop("upload", None)
    jobs.start(_key(study), "Reading", work)


def _outcome(opened: Page, upload: Upload, added: Added) -> None:
    study = opened.study
    for _, error in added.failures[:_MOST_SHOWN]:
        notice("error", str(error))
    if len(added.failures) > _MOST_SHOWN:
        st.dataframe(pd.DataFrame([(name, str(error)) for name, error in added.failures], columns=["File", "Problem"]))
    if summary := added.summary():
        notice("success", "\n".join(summary[:_MOST_SHOWN] + ["…"] * (len(summary) > _MOST_SHOWN)))
        for name in [name for name in added.new_fixes if name in opened.everyone][:_MOST_SHOWN]:
            days = days_of(study, name)
            dates = f"{days[0].date} to {days[-1].date}" if len(days) > 1 else days[0].date
            zones = list(dict.fromkeys(day.zone for day in days))
            where = f"the time zone{'s' * (len(zones) > 1)} {listed(zones)}"
            line(f"has {counted(len(days), 'day')}, {dates}, in {where}.", strong=name)
        if added.new_fixes:
            st.caption("When all your files are in, smooth the new days on the **Days** tab.")
        if st.button("Review", type="primary"):
            go_to("Review")
    for name, shift_s in added.diary_shifts_s.items():
        notice(
            "warning",
            f"The diary of {name} fits the GPS far better if moved by {shift_s / 3600:+g} h.",
        )
        moved = replace(
            upload.diary_options, participant=name, diary_shift_s=upload.diary_options.diary_shift_s + shift_s
        )
        again = Upload([], [each for each in upload.diaries if each.name == added.diaries[name]], moved, moved)
        st.button(f"Move the diary by {shift_s / 3600:+g} h", key=f"shift-{name}", on_click=_start, args=(study, again))
    if added.failures:
        _ask_about_failures(study, upload, added)
    for report in added.reports[:_MOST_SHOWN]:
        show_report(report)
    if len(added.reports) > _MOST_SHOWN:
        st.caption("The other files' reports are under Participants.")


def _ask_about_failures(study: Study, upload: Upload, added: Added) -> None:
    """About the first file that failed. The answer then serves all that did."""

    def failed(sources: list[Source]) -> list[Source]:
        return [source for source in sources if any(name.startswith(source.name) for name, _ in added.failures)]

    gps, diaries = failed(upload.gps), failed(upload.diaries)
    if not gps and not diaries:
        return
    source, options = (gps[0], upload.options) if gps else (diaries[0], upload.diary_options)
    if not gps and len(added.new_fixes) == 1:
        options = replace(options, participant=next(iter(added.new_fixes)))
    error = next(error for name, error in added.failures if name.startswith(source.name))
    if answered := ask(study, source, options, error, is_diary=not gps):
        _start(study, Upload(gps, diaries, answered, upload.diary_options if gps else answered))
        st.rerun()
