"""Accounts, groups and notebooks."""

import random
from uuid import UUID

from django.contrib.auth.hashers import make_password

from bench.corpus import plan
from bench.server import PASSWORD
from notebooks.models import Notebook, NotebookGrant
from principals.levels import Level
from principals.models import Membership, Principal


def add_people() -> None:
    chance, password = random.Random(0), make_password(PASSWORD)
    groups = range(plan.USERS + 1, plan.USERS + plan.GROUPS + 1)
    for key in range(1, plan.NEWCOMER + 1):
        Principal(
            pk=key,
            uuid=UUID(plan.uuid_text("principal", key)),
            username=f"group{key}" if key in groups else f"user{key}",
            is_group=key in groups,
            is_admin=key == plan.ADMIN,
            password="!" if key in groups else password,
        ).save(force_insert=True)
    members = {(key, groups[key % plan.GROUPS]) for key in range(1, plan.USERS + 1)}
    members |= {(plan.MEMBER, group) for group in groups[: plan.GROUPS_OF_MEMBER]}
    Membership.objects.bulk_create(
        Membership(member_id=member, group_id=group) for member, group in sorted(members)
    )
    keys = range(1, plan.NOTEBOOKS + 1)
    Notebook.objects.bulk_create(
        Notebook(
            pk=key, uuid=plan.uuid_text("notebook", key), owner_id=key, title=f"Notebook {key}"
        )
        for key in keys
    )
    NotebookGrant.objects.bulk_create(
        NotebookGrant(notebook_id=key, principal_id=principal, level=Level.WRITE)
        for key in keys
        for principal in chance.sample(range(1, plan.NEWCOMER), 5)
    )
