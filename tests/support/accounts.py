from base64 import b64encode
from urllib.parse import urlencode

from principals.models import Principal
from tests.support.client import PASSWORD
from tests.support.pages import Visitor, browse

FORM = "application/x-www-form-urlencoded"
ME = "authentication/principal"


def basic(login="owner", password=PASSWORD, encoding="utf-8"):
    return {"Authorization": f"Basic {b64encode(f'{login}:{password}'.encode(encoding)).decode()}"}


def sign_in(caller, path="/j_spring_security_check", password=PASSWORD, charset="utf-8", **headers):
    fields = urlencode({"username": "owner", "password": password}, encoding=charset)
    return caller.post(path, fields, f"{FORM}; charset={charset}", **headers)


def admin_action(administrator, action, login):
    keys = list(Principal.objects.filter(username=login).values_list("pk", flat=True))
    listing = browse(administrator, "/admin/principals/principal/")
    return listing.press("Go", action=action, _selected_action=keys)


def can_sign_in(login, password=PASSWORD):
    return "Sign out" in Visitor().sign_in(login, password)
