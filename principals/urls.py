from django.contrib.auth.views import LoginView
from django.urls import path, re_path

from dwan_wire.routes import route
from principals import views
from principals.api import AuthenticationViewSet, PrincipalViewSet

urlpatterns = [
    route("authentication/login", AuthenticationViewSet, get="sign_in"),
    route("authentication/logout", AuthenticationViewSet, get="sign_out"),
    route("authentication/principal", PrincipalViewSet, get="retrieve_caller"),
    route("principals/admin", PrincipalViewSet, get="administrator"),
    route("principals/info", PrincipalViewSet, get="find_by_address"),
    route("principals/<prid>", PrincipalViewSet, get="retrieve"),
    route("principals/<prid>/current", PrincipalViewSet, get="is_caller"),
    # ELAN resolves j_spring_security_check against the form's URL, so both stand at the top.
    re_path(r"^login/?\Z", LoginView.as_view(template_name="principals/login.html"), name="login"),
    re_path(r"^(?:api/authentication/|login/)?j_spring_security_check/?\Z", views.client_sign_in),
    path("setup/<str:key>", views.set_up, name="setup"),
]
