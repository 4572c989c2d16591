from typing import Any

from django import forms

from dwan_wire.http.describing import one_of
from dwan_wire.http.forms import PageForm, TextField
from records.documents.configuration import configuration

RECORD_FILTERS = {
    "taxon": "Part of a scientific name",
    "family": "A family, or a synonym of it",
    "collector": "Part of a collector's name",
    "country": "Where it was collected",
    "institution": "A record's institution",
    "collection": "A record's collection",
    "unit": "A record's unit id",
}
CORRECTION_FILTERS = RECORD_FILTERS | {
    "annotator": "Part of the name, or a principal's id",
    "type": "An annotation type, such as Determination",
    "state": one_of(("draft", "open", "decided"), "How far a correction has come"),
}


class RecordSearchForm(PageForm):
    taxon = TextField(label="Scientific name", required=False)
    family = TextField(required=False)
    collector = TextField(required=False)
    country = TextField(required=False)
    institution = TextField(required=False)
    collection = TextField(required=False)
    unit = TextField(required=False)

    def criteria(self) -> dict[str, str]:
        self.check()
        return {name: value for name, value in self.cleaned_data.items() if value}


class AnnotationSearchForm(RecordSearchForm):
    annotator = TextField(required=False)
    type = TextField(required=False, widget=forms.Select)
    state = forms.ChoiceField(
        required=False,
        choices=[("", "Any"), ("draft", "Draft"), ("open", "Open"), ("decided", "Decided")],
    )

    def __init__(self, data: Any) -> None:
        super().__init__(data)
        types = ((kind.name, kind.label) for kind in configuration().types.values())
        self.fields["type"].widget.choices = [("", "Any"), *types]
