import json
import re
from typing import Any, ClassVar, Self

from django.conf import settings
from django.contrib.auth.base_user import AbstractBaseUser, BaseUserManager
from django.contrib.auth.validators import UnicodeUsernameValidator
from django.db import models
from django.utils.crypto import salted_hmac

from dwan_wire import hrefs, timestamps
from dwan_wire.database.reuse import ReusingQuerySet
from dwan_wire.http import etags
from dwan_wire.text import fold
from principals.levels import Level
from principals.orcid import check_orcid

GROUP_DOMAIN = "@groups.invalid"


def public_name_of(name: str) -> str:
    """For strangers. A login, and so the name, may well be an e-mail address."""
    return re.sub(r"(?<=\S)@\S+", "", name) if "@" in name else name


class PrincipalQuerySet(ReusingQuerySet["Principal"]):
    def people(self) -> Self:
        return self.filter(is_group=False)

    def administrators(self) -> Self:
        return self.filter(is_admin=True, is_active=True)

    def with_address(self, address: str) -> Self:
        """Only a confirmed address finds anybody, since sharing goes by it."""
        return self.filter(email_key=address.strip().lower(), email_confirmed=True)

    def called(self, who: str) -> Self:
        """By address, login or name. An address in somebody's name never counts."""
        active = self.filter(is_active=True)
        if "@" in who:
            return active.with_address(who)
        return active.filter(
            models.Q(username_key=who.strip().casefold()) | models.Q(name_key=fold(who))
        )

    def resembling(self, who: str) -> Self:
        if "@" in who or len(fold(who)) < 2:
            return self.none()
        return self.filter(is_active=True, name_key__contains=fold(who)).order_by("name_key")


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
    pending_email = models.EmailField("new address, unconfirmed", blank=True)
    institution = models.CharField(max_length=200, blank=True)
    orcid = models.CharField(
        "ORCID iD", max_length=19, blank=True, default="", db_default="", validators=[check_orcid]
    )
    is_group = models.BooleanField("group", default=False, editable=False)
    is_active = models.BooleanField("active", default=True)
    awaiting_approval = models.BooleanField(default=False, editable=False)
    is_admin = models.BooleanField("administrator", default=False)
    created = models.DateTimeField(default=timestamps.now, editable=False)
    # Folded by Python: SQLite's own case folding stops at ASCII.
    username_key = models.TextField(unique=True, editable=False)
    email_key = models.TextField(editable=False)
    name_key = models.TextField(editable=False, default="")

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
        """Names are not unique, so the address or login says who is meant."""
        state = "" if self.is_active else ", inactive"
        return f"{self.name} ({self.confirmed_email or self.username}{state})"

    def save(self, *args: Any, **kwargs: Any) -> None:
        self.username_key = self.username.casefold()
        self.email_key = self.email.lower()
        self.name_key = fold(self.name)
        super().save(*args, **kwargs)

    @property
    def name(self) -> str:
        return self.display_name or self.username

    @property
    def public_name(self) -> str:
        return public_name_of(self.name)

    @property
    def href(self) -> str:
        return hrefs.href("principals", self.uuid)

    @property
    def confirmed_email(self) -> str:
        """What others are shown. An unconfirmed address may be somebody else's."""
        return self.email if self.email_confirmed else ""

    @property
    def unconfirmed_email(self) -> str:
        return self.pending_email or ("" if self.email_confirmed else self.email)

    @property
    def is_federated(self) -> bool:
        return self.identities.exists()

    # Django's admin asks these. An administrator may do everything there, and nobody else anything.
    @property
    def is_staff(self) -> bool:
        return self.is_admin and self.is_active

    def has_perm(self, perm: str, obj: object = None) -> bool:
        return self.is_staff

    def has_module_perms(self, app_label: str) -> bool:
        return self.is_staff


class Identity(models.Model):
    """Who a person is to a single sign-on provider."""

    principal = models.ForeignKey(Principal, models.CASCADE, related_name="identities")
    issuer = models.CharField(max_length=500)
    subject = models.CharField(max_length=500)

    class Meta:
        verbose_name_plural = "identities"
        constraints = [
            models.UniqueConstraint(fields=["issuer", "subject"], name="one_account_each")
        ]

    def __str__(self) -> str:
        return f"{self.subject} at {self.issuer}"


class Membership(models.Model):
    group = models.ForeignKey(
        Principal, models.CASCADE, related_name="members", limit_choices_to={"is_group": True}
    )
    member = models.ForeignKey(
        Principal, models.CASCADE, related_name="memberships", limit_choices_to={"is_group": False}
    )
    is_manager = models.BooleanField("manager", default=False)

    objects = ReusingQuerySet["Membership"].as_manager()

    class Meta:
        constraints = [models.UniqueConstraint(fields=["member", "group"], name="member_once")]

    def __str__(self) -> str:
        return f"{self.member} in {self.group}"


class InvitationQuerySet(ReusingQuerySet["Invitation"]):
    def honoured(self) -> Self:
        """A link is its maker's word, and counts only while they could still add a member."""
        managing = Membership.objects.filter(
            group=models.OuterRef("group"), member=models.OuterRef("maker"), is_manager=True
        )
        may_add = models.Q(maker__is_admin=True) | models.Q(models.Exists(managing))
        return self.filter(may_add, maker__is_active=True)


class Invitation(models.Model):
    """A link by which anyone can join a group. Only the hash of its secret is kept."""

    uuid = models.UUIDField("id", default=hrefs.new_id, unique=True, editable=False)
    group = models.ForeignKey(Principal, models.CASCADE, related_name="invitations")
    maker = models.ForeignKey(Principal, models.CASCADE, related_name="invitations_made")
    digest = models.CharField(max_length=64, unique=True, editable=False)
    created = models.DateTimeField(default=timestamps.now, editable=False)
    expires = models.DateTimeField()

    objects = InvitationQuerySet.as_manager()

    def __str__(self) -> str:
        return f"Invitation to {self.group.name}"

    @property
    def secret(self) -> str:
        """Derived from the server's key, so that its maker can copy the link again."""
        return salted_hmac("invitation", str(self.uuid), algorithm="sha256").hexdigest()[:32]

    @property
    def has_expired(self) -> bool:
        return self.expires <= timestamps.now()


class Acceptance(models.Model):
    """Someone has accepted an invitation in time, with an account that had to wait."""

    invitation = models.ForeignKey(Invitation, models.CASCADE, related_name="acceptances")
    account = models.ForeignKey(Principal, models.CASCADE, related_name="acceptances")

    class Meta:
        constraints = [
            models.UniqueConstraint(fields=["account", "invitation"], name="accepted_once")
        ]

    def __str__(self) -> str:
        return f"Acceptance by {self.account}"


class Token(models.Model):
    """An API token. Only its hash is kept."""

    principal = models.ForeignKey(Principal, models.CASCADE, related_name="tokens")
    name = models.CharField(max_length=100)
    digest = models.CharField(max_length=64, unique=True, editable=False)
    created = models.DateTimeField(default=timestamps.now, editable=False)
    last_used = models.DateTimeField(null=True, editable=False)

    objects = ReusingQuerySet["Token"].as_manager()

    def __str__(self) -> str:
        return self.name


class MailTally(models.Model):
    """The mail of the last hour that counts against one sender or mailbox."""

    key = models.CharField(max_length=64, unique=True)
    times = models.JSONField(default=list)
    latest = models.DateTimeField(default=timestamps.now, db_index=True)

    class Meta:
        verbose_name_plural = "mail tallies"

    def __str__(self) -> str:
        return f"{len(self.times)} up to {timestamps.format_time(self.latest)}"


class Allowance(models.Model):
    """How much a person stores. Apart from their row, so that saving that cannot undo a count."""

    principal = models.OneToOneField(
        Principal, models.CASCADE, primary_key=True, related_name="allowance"
    )
    used_bytes = models.PositiveBigIntegerField(default=0)
    own_limit = models.PositiveBigIntegerField(
        null=True, help_text="In bytes. Without one, DWAN_MAX_ACCOUNT_BYTES holds."
    )

    def __str__(self) -> str:
        return str(self.principal)

    @classmethod
    def of(cls, person: Principal) -> "Allowance":
        """As it is now. Someone who has stored nothing yet has no row."""
        return cls.objects.filter(principal=person).first() or cls(principal_id=person.pk)

    @property
    def limit(self) -> int:
        return settings.DWAN_MAX_ACCOUNT_BYTES if self.own_limit is None else self.own_limit

    @property
    def free_bytes(self) -> int:
        return max(self.limit - self.used_bytes, 0)


class Counted(models.Model):
    """A row that counts against the allowance of whoever added it, until it is deleted.

    Not against an owner's: others can hand an annotation to its owner, and add to it.
    """

    ROW_BYTES = 300
    """About what a row takes with its indexes, however little it says."""

    counted_bytes = models.PositiveBigIntegerField(default=0, db_default=0, editable=False)

    class Meta:
        abstract = True

    @property
    def payer_key(self) -> int | None:
        raise NotImplementedError

    def count_as(self, *values: object, more: int = 0) -> int:
        """Sets and returns `counted_bytes`, for a row that holds these texts and JSON values."""
        self.counted_bytes = self.ROW_BYTES + bytes_of(*values) + more
        return self.counted_bytes


def bytes_of(*values: object) -> int:
    texts = (value if isinstance(value, str) else json.dumps(value) for value in values if value)
    return sum(len(text.encode()) for text in texts)


class Shared(models.Model):
    """Something with an owner, a public level, and `grants` that derive from `BaseGrant`."""

    uuid = models.UUIDField("id", default=hrefs.new_id, unique=True, editable=False)
    owner = models.ForeignKey(
        Principal, models.PROTECT, related_name="%(class)ss", limit_choices_to={"is_group": False}
    )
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
