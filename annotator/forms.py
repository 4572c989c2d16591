from django import forms

from dwan_wire.forms import PageForm, TextField


class LinkForm(PageForm):
    link = TextField(
        label="Address of a page or image", widget=forms.TextInput({"inputmode": "url"})
    )


class FileForm(PageForm):
    file = forms.FileField(label="An HTML file, a zip of a saved page, a text or an image")
