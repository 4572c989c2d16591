from django import forms
from django.contrib.auth.password_validation import validate_password

from principals.models import Principal


class NewAccountForm(forms.Form):
    username = forms.CharField(
        label="Login",
        max_length=150,
        validators=Principal._meta.get_field("username").validators,
        help_text="Letters, digits and @ . + - _",
        widget=forms.TextInput({"autocomplete": "username", "autocapitalize": "none"}),
    )
    name = forms.CharField(max_length=200, required=False, help_text="Shown beside your notes.")
    email = forms.EmailField(
        label="E-mail address", max_length=254, help_text="Colleagues share with you by this."
    )
    password = forms.CharField(
        strip=False,
        validators=[validate_password],
        help_text="At least 8 characters.",
        widget=forms.PasswordInput({"autocomplete": "new-password"}),
    )
