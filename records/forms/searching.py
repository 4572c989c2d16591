from typing import Any

from django import forms

from dwan_wire.http.forms import PageForm, TextField
from records.documents.configuration import configuration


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
