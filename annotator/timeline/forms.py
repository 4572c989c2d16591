from typing import Any

from django import forms

from annotations.pages.forms import KeyedForm
from annotations.values.time_places import TimePlace, format_clock, parse_clock
from annotator.audiences import audiences_of
from annotator.timeline.files import Showing
from annotator.timeline.services import AS_THE_FILE
from dwan_wire.http.forms import PageForm, TextField
from principals.models import Principal


class ClockField(TextField):
    def __init__(self, label: str) -> None:
        widget = forms.TextInput({"placeholder": "0:00.000", "autocomplete": "off"})
        super().__init__(label=label, required=False, widget=widget)

    def clean(self, value: Any) -> int | None:
        if not (text := super().clean(value)):
            return None
        if (time := parse_clock(text.replace(",", "."))) is None:
            raise forms.ValidationError("Write a time like 62.5 or 1:02.500.")
        return time


class CommentForm(KeyedForm):
    start = ClockField("From")
    end = ClockField("To")
    tier = forms.ChoiceField(required=False)
    text = TextField(label="Comment", widget=forms.Textarea({"rows": 2}))
    audience = forms.ChoiceField(label="Who can read it")

    def __init__(
        self,
        data: Any,
        showing: Showing,
        caller: Principal,
        place: TimePlace,
        audience: str = AS_THE_FILE,
    ) -> None:
        times = {"start": place.start, "end": place.end}
        initial = {name: format_clock(time) for name, time in times.items() if time is not None}
        super().__init__(data, initial=initial | {"tier": place.tier, "audience": audience})
        others = [(choice["value"], choice["label"]) for choice in audiences_of(caller)]
        as_the_file = (AS_THE_FILE, "Those who can open this file now")
        self.fields["audience"].choices = [as_the_file, *others]  # type: ignore[attr-defined]
        if showing.transcription:
            names = ((name, name) for name in showing.transcription.by_name if name)
            self.fields["tier"].choices = [("", "None"), *names]  # type: ignore[attr-defined]
        else:
            del self.fields["tier"]

    def place(self) -> TimePlace:
        values = self.cleaned_data
        return TimePlace.chosen(values["start"], values["end"], values.get("tier", ""))


class AnswerForm(KeyedForm):
    parent = forms.UUIDField()
    text = TextField()


class RecordingForm(PageForm):
    recording = forms.FileField(label="An audio or video file")
