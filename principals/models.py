from typing import Any, ClassVar, Self

from django.contrib.auth.base_user import AbstractBaseUser, BaseUserManager
from django.contrib.auth.validators import UnicodeUsernameValidator
from django.db import models

from dwan_wire import etags, hrefs, timestamps
from principals.levels import Level


class PrincipalQuerySet(models.QuerySet["Principal"]):
    def people(self) -> Self:
        return self.filter(is_group=False)

    def administrators(self) -> Self:
        return self.filter(is_admin=True, is_active=True)

    def with_address(self, address: str) -> Self:
        """Only a confirmed address finds anybody, since sharing goes by it."""
        return self.filter(email_key=address.strip().lower(), email_confirmed=True)


class PrincipalManager(BaseUserManager["Principal"]):
    def get_queryset(self) -> PrincipalQuerySet:
        return PrincipalQuerySet(self.model, using=self._db)

    def people(self) -> PrincipalQuerySet:
        return self.get_queryset().people()

    def get_by_natural_key(self, username: str | None) -> "Principal":
        return self.people().get(username_key=(username or "").casefold())

    def create_user(
        self, username: str, email: str, password: str | None, **more: Any
    ) -> "Principal":
        principal = self.model(username=username, email=email, email_confirmed=True, **more)
        principal.set_password(password)
        principal.save()
        return principal

    def create_superuser(self, username: str, email: str, password: str | None) -> "Principal":
        return self.create_user(username, email, password, is_admin=True)


class Principal(AbstractBaseUser):
    """A person, or a group: a principal that has members and cannot sign in."""

    uuid = models.UUIDField("id", default=hrefs.new_id, unique=True, editable=False)
    username = models.CharField(
        "login", max_length=150, unique=True, validators=[UnicodeUsernameValidator()]
    )
    display_name = models.CharField("name", max_length=200, blank=True)
    email = models.EmailField("e-mail address", blank=True)
    email_confirmed = models.BooleanField("address confirmed", default=False)
    is_group = models.BooleanField("group", default=False, editable=False)
    is_active = models.BooleanField("active", default=True)
    is_admin = models.BooleanField("administrator", default=False)
    created = models.DateTimeField(default=timestamps.now, editable=False)
    # Folded by Python: SQLite's own case folding stops at ASCII.
    username_key = models.TextField(unique=True, editable=False)
    email_key = models.TextField(editable=False)

    objects: ClassVar[PrincipalManager] = PrincipalManager()

    USERNAME_FIELD = "username"
    REQUIRED_FIELDS = ["email"]

    class Meta:
        constraints = [
            models.UniqueConstraint(
                fields=["email_key"],
                condition=models.Q(email_confirmed=True),
                name="one_principal_per_confirmed_address",
            ),
        ]

    def __str__(self) -> str:
        return self.name

    def save(self, *args: Any, **kwargs: Any) -> None:
        self.username_key = self.username.casefold()
        self.email_key = self.email.lower()
        super().save(*args, **kwargs)

    @property
    def name(self) -> str:
        return self.display_name or self.username

    @property
    def href(self) -> str:
        return hrefs.href("principals", self.uuid)


class Membership(models.Model):
    group = models.ForeignKey(
        Principal, models.CASCADE, related_name="members", limit_choices_to={"is_group": True}
    )
    member = models.ForeignKey(
        Principal, models.CASCADE, related_name="memberships", limit_choices_to={"is_group": False}
    )
    is_manager = models.BooleanField("manager", default=False)

    class Meta:
        constraints = [models.UniqueConstraint(fields=["member", "group"], name="member_once")]

    def __str__(self) -> str:
        return f"{self.member} in {self.group}"


class Token(models.Model):
    """An API token. Only its hash is kept."""

    principal = models.ForeignKey(Principal, models.CASCADE, related_name="tokens")
    name = models.CharField(max_length=100)
    digest = models.CharField(max_length=64, unique=True, editable=False)
    created = models.DateTimeField(default=timestamps.now, editable=False)
    last_used = models.DateTimeField(null=True, editable=False)

    def __str__(self) -> str:
        return self.name


class Shared(models.Model):
    """Something with an owner, a public level, and `grants` that derive from `BaseGrant`."""

    uuid = models.UUIDField("id", default=hrefs.new_id, unique=True, editable=False)
    owner = models.ForeignKey(Principal, models.PROTECT, related_name="%(class)ss")
    public_level = models.PositiveSmallIntegerField(choices=Level, default=Level.NONE)
    created = models.DateTimeField(default=timestamps.now, editable=False)
    modified = models.DateTimeField(default=timestamps.now, editable=False)

    grants: Any

    class Meta:
        abstract = True

    @property
    def etag(self) -> str:
        return etags.etag_for(self.modified)

    def touch(self, *changed_fields: str) -> None:
        self.modified = timestamps.later_than(self.modified)
        self.save(update_fields=["modified", "owner", "public_level", *changed_fields])


class BaseGrant(models.Model):
    principal = models.ForeignKey(Principal, models.CASCADE, related_name="%(class)ss")
    level = models.PositiveSmallIntegerField(choices=Level)

    class Meta:
        abstract = True

    def __str__(self) -> str:
        return f"{self.principal}: {Level(self.level).label}"
