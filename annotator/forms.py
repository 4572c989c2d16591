from django import forms

from dwan_wire.forms import PageForm, TextField


class LinkForm(PageForm):
    link = TextField(
        label="Address of a page or file", widget=forms.TextInput({"inputmode": "url"})
    )


class FileForm(PageForm):
    file = forms.FileField(label="A saved page, text, image, ELAN file or recording")
    recording = forms.FileField(label="With an ELAN file: its recording", required=False)
