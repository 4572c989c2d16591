from typing import Any

from django import forms
from django.conf import settings

from dwan_wire.http.forms import PageForm, TextField
from records.forms.searching import RecordSearchForm
from subscriptions.messages import languages
from subscriptions.models import UNASKED, Preferences


class PlaceForm(PageForm):
    address = TextField(widget=forms.TextInput({"placeholder": "https://example.org/page"}))
    scope = forms.ChoiceField(choices=[("link", "This page"), ("site", "Its whole site")])

    def subject(self) -> dict[str, str]:
        return {self.cleaned_data["scope"]: self.cleaned_data["address"]}


class CriteriaForm(RecordSearchForm):
    selector = TextField(
        label="XML selector",
        required=False,
        widget=forms.TextInput({"placeholder": "//Country[Name='Peru']"}),
    )

    def subject(self) -> dict[str, str]:
        return self.criteria()


class PreferencesForm(PageForm):
    reasons = forms.MultipleChoiceField(
        label="Notices that come without my asking",
        choices=[(reason.value, reason.label) for reason in UNASKED],
        widget=forms.CheckboxSelectMultiple,
        required=False,
    )
    mail = forms.ChoiceField(label="Send notices by e-mail", choices=Preferences.Mail.choices)
    language = forms.ChoiceField(label="Language of the e-mail", required=False)

    def __init__(self, data: Any, preferences: Preferences, **options: Any) -> None:
        initial = {
            "reasons": [reason.value for reason in UNASKED if reason not in preferences.muted],
            "mail": preferences.mail,
            "language": preferences.language,
        }
        super().__init__(data, initial=initial, **options)
        self.fields["language"].choices = [("", "English"), *languages().items()]  # type: ignore[attr-defined]
        if not settings.DWAN_SENDS_MAIL:
            del self.fields["mail"], self.fields["language"]

    def values(self) -> dict[str, Any]:
        values = dict(self.cleaned_data)
        wanted = values.pop("reasons")
        return values | {"muted": [reason.value for reason in UNASKED if reason not in wanted]}
