from typing import Any, Self, cast

from django import forms
from django.contrib.auth.password_validation import validate_password
from django.http import HttpRequest

from dwan_wire.http.forms import PageForm, TextField
from principals import directory
from principals.levels import Level
from principals.models import Principal
from principals.orcid import check_orcid, tidy_orcid

LEVEL_WORDS = {
    Level.NONE: "Nothing extra",
    Level.READ: "Can read",
    Level.WRITE: "Can edit",
    Level.ALL: "Can edit, share and delete",
}
PUBLIC_WORDS = LEVEL_WORDS | {Level.NONE: "No access"}


class LevelField(forms.TypedChoiceField):
    def __init__(self, words: dict[Level, str], blank: str = "", **options: Any) -> None:
        choices = [("", blank)] * bool(blank) + [(level.label, words[level]) for level in words]
        super().__init__(
            choices=choices,
            coerce=lambda name: Level[name.upper()],
            empty_value=None,
            required=not blank,
            **options,
        )


class PrincipalField(TextField):
    """A person or group by name, login or address. If unclear, `candidates` may be meant."""

    def __init__(self, **options: Any) -> None:
        widget = forms.TextInput({"autocomplete": "off", "autocapitalize": "none"})
        super().__init__(max_length=254, widget=widget, **options)
        self.caller: Principal | None = None
        self.candidates: list[Principal] = []

    def clean(self, value: Any) -> Principal | None:
        if not (who := super().clean(value)):
            return None
        found = directory.named(self.caller, who)
        if len(found) == 1:
            return found[0]
        self.candidates = found or directory.suggested(self.caller, who)
        if self.candidates:
            raise forms.ValidationError("Choose who you mean, or type their e-mail address.")
        if "@" in who:
            raise forms.ValidationError(f"Nobody here has the confirmed address {who}.")
        raise forms.ValidationError(
            f"No person here, and no group of yours, is called {who}. "
            "Type a whole name, login or e-mail address."
        )


class WhoForm(PageForm):
    """A candidate's button sends `chosen`, which takes the place of what was typed."""

    who = PrincipalField(label="Name or e-mail address")

    def __init__(self, data: Any = None, caller: Principal | None = None, **options: Any) -> None:
        if data and data.get("chosen"):
            data = data.copy()
            data["who"] = data["chosen"]
        super().__init__(data, **options)
        cast(PrincipalField, self.fields["who"]).caller = caller

    @classmethod
    def of(cls, request: HttpRequest, action: str | None = None, **options: Any) -> Self:
        return super().of(request, action, caller=request.user, **options)


class GrantForm(WhoForm):
    level = LevelField({level: LEVEL_WORDS[level] for level in Level if level}, initial="read")


class RowForm(PageForm):
    level = LevelField(LEVEL_WORDS)


class PublicForm(PageForm):
    public = LevelField(PUBLIC_WORDS, label="Everyone who is signed in")


class HandOverForm(WhoForm):
    keep_access = forms.BooleanField(
        required=False, label="The present owner can still edit, share and delete it"
    )


def _login_field(**options: Any) -> TextField:
    attributes = {"autocomplete": "username", "autocapitalize": "none", "autofocus": True}
    return TextField(widget=forms.TextInput(attributes), **options)


def _password_field(autocomplete: str = "current-password", **options: Any) -> forms.CharField:
    widget = forms.PasswordInput({"autocomplete": autocomplete})
    return forms.CharField(strip=False, widget=widget, **options)


def _new_password_field(**options: Any) -> forms.CharField:
    help_text = "At least 8 characters, and not a common one."
    return _password_field(
        "new-password", validators=[validate_password], help_text=help_text, **options
    )


class SignInForm(PageForm):
    username = _login_field(label="Login or e-mail address", max_length=254)
    password = _password_field()


class PasswordForm(PageForm):
    password = _password_field()


class NewAccountForm(PageForm):
    username = _login_field(
        label="Login",
        max_length=150,
        validators=Principal._meta.get_field("username").validators,
        help_text="Letters, digits and @ . + - _",
    )
    name = TextField(max_length=200, required=False, help_text="Shown beside your notes.")
    email = forms.EmailField(
        label="E-mail address", max_length=254, help_text="Colleagues share with you by this."
    )
    password = _new_password_field()


class ProfileForm(PageForm):
    name = TextField(max_length=200, required=False)
    institution = TextField(max_length=200, required=False)
    orcid = TextField(
        label="ORCID iD",
        max_length=100,
        required=False,
        help_text="It goes to the collection with your accepted determinations.",
    )
    email = forms.EmailField(label="E-mail address", max_length=254)

    def clean_orcid(self) -> str:
        if orcid := tidy_orcid(self.cleaned_data["orcid"]):
            check_orcid(orcid)
        return orcid


class AddressForm(PageForm):
    email = forms.EmailField(label="E-mail address", max_length=254)


class InvitationForm(PageForm):
    days = forms.TypedChoiceField(
        label="It works for",
        choices=[(1, "A day"), (7, "A week"), (30, "30 days"), (183, "Half a year")],
        coerce=int,
        initial=30,
    )


class NameForm(PageForm):
    name = TextField(max_length=100)
