from typing import Any

from django import forms

from annotations.pages.forms import AddressesForm, with_scheme
from annotations.values.addresses.address import Address
from dwan_wire.http.forms import PageForm, TextField


class LinkForm(AddressesForm):
    link = TextField(
        label="Address of a page or file", widget=forms.TextInput({"inputmode": "url"})
    )

    def __init__(self, data: Any = None, **options: Any) -> None:
        typed = TextField(required=False).clean((data or {}).get("link"))
        self.address = Address(with_scheme(typed))
        if self.address.sign_in:  # It is not shown again with an error, either.
            data = data.copy()
            data["link"] = self.address.whole
        super().__init__(data, **options)


class FileForm(PageForm):
    file = forms.FileField(label="A saved page, text, image, ELAN file or recording")
    recording = forms.FileField(label="With an ELAN file: its recording", required=False)
