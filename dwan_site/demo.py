"""A made-up example. Its people, pages and observations are all fiction."""

import secrets
from dataclasses import replace
from pathlib import Path

from annotations import services
from annotations.models import Annotation
from annotations.values.bodies import Body
from annotations.values.coltime import comment_draft
from annotations.values.drafts import Draft, TargetDraft
from annotations.values.links import content_link
from annotations.values.text_fragments import link_with_quote
from cache_store.blobs import spool
from cache_store.formats.transcription.elan import ElanTranscription
from cache_store.services import Metadata, add_copy
from dwan_site.demo_specimen import add_specimen
from dwan_wire.database.transactions import one_transaction
from notebooks import services as notebooks
from principals.first_run import DEMO_DOMAIN
from principals.levels import Level, Permissions
from principals.models import Principal
from principals.services.accounts import create_account

GUIDE = "https://marsh-guide.example/bittern"
SURVEY = "https://reed-survey.example/1987"
RECORDING = "urn:nl-mpi-tools-elan-eaf:00000000-0000-4000-8000-00000000de30"

PAGE = """<!doctype html><meta charset="utf-8"><title>{title}</title>
<body style="font: 18px/1.6 serif; max-width: 36em; margin: 3em auto">
<h1>{title}</h1><p>{text}</p><p><i>A made-up page, for DWAN's example.</i></p>"""
PAGES = {
    GUIDE: PAGE.format(
        title="The bittern",
        text="The bittern left the northern marsh in 1975 and has not bred there since. "
        "Its call carries for several kilometres on a still night.",
    ),
    SURVEY: PAGE.format(
        title="Reed bed survey, 1987",
        text="We walked the northern marsh in May. Two bittern nests held five eggs between them.",
    ),
}
HIGHLIGHT = (
    '<span xmlns="http://www.w3.org/1999/xhtml" style="background-color:rgb(255,221,87)" '
    'title="Its call carries for several kilometres">Is there a source for this distance?</span>'
)
COMMENT = "The speaker uses a local name here, which means “marsh drum”."


@one_transaction
def load_demo() -> str | None:
    """Returns the author's password, or None if the example is there already."""
    if Principal.objects.filter(email_key__endswith=DEMO_DOMAIN).exists():
        return None
    password = secrets.token_urlsafe(12)
    author = create_account(
        "demo-author", f"author{DEMO_DOMAIN}", name="Demo Author", password=password
    )
    colleague = create_account("demo-colleague", f"colleague{DEMO_DOMAIN}", name="Demo Colleague")
    readable = Permissions(Level.READ, {colleague.href: Level.WRITE})
    draft = notebooks.NotebookDraft("Marsh birds", readable)
    notebook = notebooks.create_notebook(author, draft).notebook

    def annotate(who: Principal, headline: str, body: Body, *links: str) -> Annotation:
        draft = Draft(headline, body, [TargetDraft(link) for link in links], readable)
        annotation = notebooks.create_annotation_in(who, notebook.uuid, draft)[1].annotation
        for use in annotation.current_uses():
            if page := PAGES.get(use.target.link.partition("#")[0]):
                with spool([page.encode()]) as content:
                    add_copy(
                        who, use.target, use.target.fragment, Metadata("text/html", "demo"), content
                    )
        return annotation

    with spool([Path(__file__).with_name("demo.eaf").read_bytes()]) as content:
        link = content_link(content.sha256)
        holder = annotate(author, "An interview about the marsh", Body(""), link)
        metadata = Metadata(ElanTranscription.media_type, "demo", file_name="interview.eaf")
        add_copy(author, holder.current_uses()[0].target, "", metadata, content)
    place = f"{RECORDING}#t=4.200/5.600;tier=Answer"
    comment = comment_draft(colleague.public_name, place, COMMENT)
    comment = replace(comment, headline="A local name for the bittern", permissions=readable)
    notebooks.create_annotation_in(colleague, notebook.uuid, comment)
    highlight = Body(HIGHLIGHT, "application/xml+xhtml", is_xml=True)
    annotate(author, "How far does it carry?", highlight, GUIDE)
    contradiction = annotate(
        author,
        "The guide and the survey disagree",
        Body("The guide says that breeding ended in 1975.", "text/markdown"),
        link_with_quote(GUIDE, "has not bred there since"),
        link_with_quote(SURVEY, "Two bittern nests held five eggs between them."),
    )
    fuller = (
        "The guide says that breeding ended in 1975, but the survey found **two nests** twelve "
        "years later. Both pages are cached below, in case either is corrected."
    )
    services.edit_annotation(colleague, contradiction.uuid, body=Body(fuller, "text/markdown"))
    answer = Body(
        "The guide's first edition is older than the survey. That may be all.", "text/markdown"
    )
    services.create_reply(colleague, contradiction.uuid, answer)
    add_specimen(curator=author, expert=colleague)
    return password
