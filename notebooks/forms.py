import re
from uuid import UUID

from django import forms

from dwan_wire.hrefs import referenced_id
from dwan_wire.http.forms import PageForm, TextField


class TitleForm(PageForm):
    title = TextField()


class FileForm(PageForm):
    annotation = TextField(label="Link to an annotation")

    def clean_annotation(self) -> UUID:
        link = re.split(r"[?#]", self.cleaned_data["annotation"])[0]
        if uuid := referenced_id("annotations", link):
            return uuid
        raise forms.ValidationError("That is not the link of an annotation.")
