"""The benchmark writes its rows itself, so they must be those that the services would."""

from dataclasses import replace

from annotations import services
from annotations.models import Annotation
from annotations.values.drafts import Draft, TargetDraft
from annotator.services import save_new_note
from bench.corpus import plan
from bench.corpus.documents import note
from bench.corpus.loading import continue_keys
from bench.corpus.notes import Notes
from notebooks.models import Notebook
from principals.levels import Level, Permissions
from principals.models import Principal

ITS_OWN = {"id", "uuid", "created", "modified", "annotation_id", "target_id", "use_id", "targets"}


def rows_of(annotation):
    (use,) = annotation.current_uses()
    related = (annotation.revisions, annotation.wordings, annotation.taggings, annotation.grants)
    rows = [annotation, use, use.target, *use.namings.all()]
    rows += (row for each in related for row in each.order_by("pk"))
    return [
        type(row)
        .objects.values(*(f.attname for f in row._meta.fields if f.attname not in ITS_OWN))
        .get(pk=row.pk)
        for row in rows
    ]


def made_again(like):
    target, key = like.current_uses()[0].target, str(like.pk)
    if target.annotation_uuid:
        return services.create_reply(like.owner, target.annotation_uuid, like.body)
    if like.w3c:
        tags = [tagging.name for tagging in like.taggings.order_by("pk")]
        sent = dict(target.w3c)
        return save_new_note(like.owner, note(key, like.body_content, sent, tags=tags))
    rows = {grant.principal.href: Level.READ for grant in like.grants.all()}
    draft = Draft(like.headline, like.body, [TargetDraft(target.link)], published=like.published)
    draft = replace(draft, permissions=Permissions(Level(like.public_level), rows))
    return services.create_annotation(like.owner, draft).annotation


def test_the_corpus_has_the_rows_that_the_services_store(db):
    Principal.objects.bulk_create(
        Principal(pk=key, uuid=plan.uuid_text("principal", key), username_key=key, username=key)
        for key in range(1, plan.NEWCOMER)
    )
    Notebook.objects.bulk_create(Notebook(pk=k, owner_id=k) for k in range(1, plan.NOTEBOOKS + 1))
    # On this page, one note is published, and the restricted one in XML has a grant.
    page, notes = 52, Notes(closed=False)
    notes.add_page(page)
    notes.write()
    continue_keys()
    for slot in (1, 2, 3, 6, 8, 9, plan.REPLY):
        written = Annotation.objects.get(pk=plan.notes_on(page)[slot])
        assert rows_of(written) == rows_of(made_again(written)), slot
