import re
from collections.abc import Iterable
from dataclasses import dataclass, replace
from datetime import date, datetime, timedelta
from itertools import zip_longest
from secrets import token_hex
from typing import Any

from django import forms
from django.utils import timezone
from django.utils.functional import cached_property

from annotations.models import Annotation, PassageStatus, Target
from annotations.models.discussion import Report
from annotations.search.filters import Filters
from annotations.values.addresses.address import Address
from annotations.values.bodies import Body
from annotations.values.coltime import elan_link
from annotations.values.drafts import TargetDraft
from annotations.values.notes import note_in, with_note
from annotations.values.searching.language import period_of
from annotations.values.text_fragments import link_with_quote
from annotations.values.w3c.bodies import relation_of, tags_of, with_tags_and_relation
from annotations.values.w3c.json_ld import Json
from dwan_wire.errors import BadInput
from dwan_wire.http.forms import PageForm, TextField
from principals.forms import PUBLIC_WORDS, GrantForm, LevelField
from principals.levels import Level

FORMATS = {"text/markdown": "Markdown", "text/plain": "Plain text", "text/html": "HTML"}
ORDERINGS = {
    "newest": ("Newest first", ("-created", "-pk")),
    "oldest": ("Oldest first", ("created", "pk")),
    "changed": ("Last changed", ("-modified", "-pk")),
    "headline": ("Headline", ("sort_key", "pk")),
}
_WITHOUT_SCHEME = re.compile(
    r"[\w-]+(\.[\w-]+)*\.[^\W\d]{2,}(:\d+)?([/?#]|\Z)"
    # A user and a password before the host, which must not pass for a scheme and its rest.
    r"|(?!(?i:mailto|acct|xmpp|sips?|urn|tag|doi|hdl|ark|info|data):)[^\s:/]+:(?!/)\S*@[\w\[]"
)


def _text_field(label: str, rows: int, **options: Any) -> TextField:
    return TextField(label=label, strip=False, widget=forms.Textarea({"rows": rows}), **options)


class SearchForm(PageForm):
    q = TextField(label="Search", required=False, widget=forms.SearchInput({"data-tags": True}))
    show = forms.ChoiceField(
        required=False,
        choices=[("", "All that I can read"), ("mine", "Mine"), ("shared", "Shared with me")],
    )
    site = TextField(required=False, widget=forms.TextInput({"placeholder": "example.org"}))
    notebook = forms.ChoiceField(required=False)
    since = forms.DateField(label="From", required=False, widget=forms.DateInput({"type": "date"}))
    until = forms.DateField(label="To", required=False, widget=forms.DateInput({"type": "date"}))
    passage = forms.ChoiceField(
        label="Passage", required=False, choices=[("", "Any"), *PassageStatus.choices]
    )
    sort = forms.ChoiceField(
        required=False, choices=[("", "Best match"), *((k, v[0]) for k, v in ORDERINGS.items())]
    )
    page = forms.IntegerField(required=False, min_value=1, max_value=10**6)

    def __init__(self, data: Any, notebooks: list[Any]) -> None:
        super().__init__(data)
        self._notebooks = [(str(notebook.uuid), str(notebook)) for notebook in notebooks]
        self.fields["notebook"].choices = [("", "Any"), *self._notebooks]  # type: ignore[attr-defined]

    @property
    def is_narrowed(self) -> bool:
        return any(map(self.data.get, ("show", "site", "notebook", "since", "until", "passage")))

    @property
    def filters_shown(self) -> str:
        """All that the filters' part of the page depends on."""
        values = {name: self.data.get(name) for name in self.fields if name != "q"}
        return repr((values, self.errors, self._notebooks))

    def filters(self) -> Filters:
        values = self.cleaned_data
        return Filters(
            q=values["q"],
            access={"mine": "owner", "shared": "shared"}.get(values["show"], "read"),
            status=values["passage"],
            site=values["site"],
            notebook=values["notebook"] or None,
            after=values["since"] and _day_of(values["since"])[0] - timedelta(microseconds=1),
            before=values["until"] and _day_of(values["until"])[1],
        )

    def ordering(self) -> tuple[str, ...]:
        return ORDERINGS[self.cleaned_data["sort"] or "newest"][1]


def _day_of(day: date) -> tuple[datetime, datetime]:
    period = period_of(day.isoformat(), timezone.get_current_timezone())
    if period is None:
        raise BadInput(f"{day} is outside the calendar.")
    return period


class KeyedForm(PageForm):
    """Its key lets the server recognise it when it is sent again, after an answer was lost."""

    SAVED_BEFORE = (
        "This had been saved already, for the readers that you chose then. "
        "Its permissions page changes who they are."
    )

    key = TextField(required=False, max_length=100, widget=forms.HiddenInput, initial=token_hex)


class AddressesForm(PageForm):
    """Takes addresses as `link`. It stores no password, and credentials only if it is asked to."""

    keeps_credentials = forms.BooleanField(
        required=False,
        label="Keep tokens, keys and session ids in the address, for all its readers to see",
    )

    def stored(self, address: Address) -> str:
        return address.stored(keeps_credentials=self.cleaned_data["keeps_credentials"])

    def omissions(self, addresses: Iterable[Address]) -> list[str]:
        """A sentence for each address that is not stored as it was typed."""
        sentences = []
        for address in addresses:
            left_out = ["the user name and password"] if address.sign_in else []
            if address.credentials and not self.cleaned_data["keeps_credentials"]:
                names = ", ".join(address.credential_names)
                left_out.append(f"what looks like a credential ({names})")
            if left_out:
                sentences.append(
                    f"The address is stored as {self.stored(address)}, "
                    f"without {', and without '.join(left_out)}."
                )
        return sentences


@dataclass(frozen=True)
class TypedTarget:
    link: str = ""
    quote: str = ""

    @cached_property
    def address(self) -> Address:
        return Address(with_scheme(self.link))


class NoteForm(AddressesForm):
    """A headline, a note, and any number of new targets, each a `link` and a `quote`."""

    headline = TextField(required=False)
    text = _text_field("Note", rows=8, required=False)
    tags = TextField(
        label="Tags, separated by commas",
        required=False,
        widget=forms.TextInput({"data-tags": True}),
    )
    format = forms.ChoiceField(choices=FORMATS.items(), required=False)

    def tagged(self, document: Json | None) -> Json | None:
        """The W3C document with the typed tags. None if those are as they were."""
        typed = self.cleaned_data["tags"]
        # An operator's template may lack the field.
        if "tags" not in self.data or typed == self.initial.get("tags", ""):
            return None
        tags = list(dict.fromkeys(filter(None, map(str.strip, typed.split(",")))))
        return with_tags_and_relation(document or {}, tags, relation_of(document or {}))

    def typed_targets(self) -> list[TypedTarget]:
        if not self.is_bound:
            return [TypedTarget(self.initial.get("link", ""), self.initial.get("quote", ""))]
        clean = TextField(required=False).clean
        links, quotes = (self.data.getlist(name) for name in ("link", "quote"))  # type: ignore[attr-defined]
        typed = zip_longest(map(clean, links), map(clean, quotes), fillvalue="")
        rows = [TypedTarget(link, quote) for link, quote in typed]
        return [*rows, TypedTarget()] if self.wants_another_target or not rows else rows

    @property
    def wants_another_target(self) -> bool:
        return "add-target" in self.data

    def is_submitted(self) -> bool:
        return self.is_valid() and not self.wants_another_target

    def new_targets(self) -> list[TargetDraft]:
        rows = [row for row in self.typed_targets() if row.link or row.quote]
        if not all(row.link for row in rows):
            raise BadInput("A quote needs the address of the page that it is from.")
        return [TargetDraft(link_with_quote(self.stored(row.address), row.quote)) for row in rows]


def with_scheme(link: str) -> str:
    """People type example.org/page, as they would in a browser."""
    return f"https://{link}" if _WITHOUT_SCHEME.match(link) else link


class CreateForm(KeyedForm, NoteForm):
    public = LevelField(
        {Level.NONE: "Only me, until I share it", Level.READ: "Everyone who is signed in"},
        label="Who can read it",
    )

    def body(self) -> Body:
        values = self.cleaned_data
        if not (values["headline"] or values["text"].strip()):
            raise BadInput("Write a headline or a note.")
        return Body(values["text"], values["format"] or "text/markdown")


class EditForm(NoteForm):
    version = forms.IntegerField(widget=forms.HiddenInput)

    def __init__(self, data: Any, annotation: Annotation, version: int) -> None:
        self.annotation, self.note = annotation, note_in(annotation.body)
        initial = {
            "headline": _as_one_line(annotation.headline),
            "text": self.note.text,
            "tags": _as_one_line(", ".join(tags_of(annotation.w3c or {}))),
            "format": annotation.body_type,
            "version": version,
        }
        super().__init__(data, initial=initial)
        if annotation.body_is_xml:
            del self.fields["format"]
        else:
            formats = {annotation.body_type: annotation.body_type[:60]} | FORMATS
            self.fields["format"].choices = formats.items()  # type: ignore[attr-defined]
        if self.note.is_source:
            self.fields["text"].label = "Note, as XML"

    def new_headline(self) -> str:
        typed = self.cleaned_data["headline"]
        headline = self.annotation.headline if typed == self.initial["headline"] else typed
        return self.annotation.headline_after(headline, self.body())

    def body(self) -> Body:
        body = with_note(self.annotation.body, self.cleaned_data["text"])
        return replace(body, media_type=self.cleaned_data.get("format") or body.media_type)

    def removed(self) -> list[str]:
        return self.data.getlist("remove") if self.is_bound else []  # type: ignore[attr-defined]

    def targets(self, current: list[Target]) -> list[TargetDraft]:
        kept = [target for target in current if str(target.uuid) not in self.removed()]
        file = elan_link(self.annotation.body).partition("#")[0]
        if file and any(target.link == file and target not in kept for target in current):
            raise BadInput("ELAN finds this comment by its file's URN, so that target must stay.")
        return [*(target.as_draft() for target in kept), *self.new_targets()]


def _as_one_line(text: str) -> str:
    """A text field cannot hold the line breaks that ELAN's headlines have."""
    return " ".join(text.split())


class ReplyForm(KeyedForm):
    text = _text_field("Your reply", rows=4)


class ReportForm(PageForm):
    reason = TextField(
        label="What is wrong with it?",
        max_length=Report.LONGEST_REASON,
        required=False,
        widget=forms.Textarea({"rows": 3, "dir": "auto"}),
    )


class RenameTagForm(PageForm):
    old = TextField()
    new = TextField(max_length=200, error_messages={"required": "Give the tag a name."})

    def clean_new(self) -> str:
        if "," in self.cleaned_data["new"]:
            raise forms.ValidationError("A tag cannot hold a comma, since commas separate tags.")
        return _as_one_line(self.cleaned_data["new"]).lstrip("# ")


class PublishForm(PageForm):
    published = forms.BooleanField(required=False)


class ShareSeveralForm(GrantForm):
    public = LevelField(PUBLIC_WORDS, blank="Leave as it is", label="Everyone who is signed in")

    def __init__(self, data: Any = None, **options: Any) -> None:
        super().__init__(data, **options)
        self.fields["who"].required = False

    def clean(self) -> None:
        if not self.errors and not self.cleaned_data["who"] and self.cleaned_data["public"] is None:
            raise forms.ValidationError("Name someone, or choose a level for everyone.")


class ImportForm(PageForm):
    file = forms.FileField()
    public = LevelField(
        {Level.NONE: "Only me", Level.READ: "Everyone who is signed in"},
        label="Who can read them",
        help_text="What was private in Hypothesis stays private either way.",
    )
