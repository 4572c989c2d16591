"""Searching inside copies."""

from collections import Counter
from collections.abc import Collection, Iterator

from django.db.models import Case, OuterRef, Q, Sum, Value, When
from django.db.models.functions import Length, Replace

from annotations.models import TargetUse
from annotations.models.finding import Naming, Title
from annotations.search.planning import Criterion, meeting
from annotations.search.reach import reachable
from annotations.search.words import candidates, holds
from annotations.values.searching.matches import Snippet, snippet_of
from annotations.values.searching.words import Sought
from cache_store.models import CachedRepresentation, Copy, CopyFacts, Extract
from dwan_wire.database.subqueries import Subquery, among, has_row
from principals.models import Principal

_RANKED_TOGETHER = 50
_USUAL_SIZE = 20_000


def may_be_in_documents(sought: list[Sought]) -> bool:
    """False if no title or copy has the longest, whoever can read it. That takes one quick look."""
    longest = max(sought, key=lambda each: len(each.needle))
    titles, extracts = (candidates(model, longest).values("pk") for model in (Title, Extract))
    return bool(titles.union(extracts, all=True)[:1])


def copies_with(
    reader: Principal, sought: list[Sought], unwanted: list[Sought]
) -> Iterator[list[int]]:
    """The keys of those that the reader can read, in runs. Each run is ranked, the newest first."""
    joined = TargetUse.objects.shown(reader).filter(copies__cached=OuterRef("pk"))
    criteria = [_criterion(each) for each in sorted(sought, key=lambda each: -len(each.needle))]
    criteria += [_criterion(each).negated() for each in unwanted]
    if not reader.is_admin:
        uses = TargetUse.objects.filter(among("annotation", reachable(reader))).values("pk")
        within_reach = Copy.objects.filter(among("use", uses)).values("cached").distinct()
        criteria.append(Criterion(has_row(joined), within_reach, is_met=True))
    found = meeting(CachedRepresentation.objects.all(), criteria, _RANKED_TOGETHER)
    rows = found.filter(has_row(joined)).order_by("-pk").values_list("pk", "facts")
    run = list(rows[:_RANKED_TOGETHER])
    while run:
        scores = _scores({facts for _, facts in run}, sought)
        yield [key for key, facts in sorted(run, key=lambda row: -scores[row[1]])]
        is_last = len(run) < _RANKED_TOGETHER
        run = [] if is_last else list(rows.filter(pk__lt=run[-1][0])[:_RANKED_TOGETHER])


def pages_with_any(reader: Principal, pages: Collection[str], words: list[Sought]) -> set[str]:
    """Those of the pages that have one of the words in a copy that the reader can read."""
    extracts = Extract.objects.filter(_any_of(words), facts=OuterRef("copies__cached__facts"))
    uses = TargetUse.objects.shown(reader).filter(has_row(extracts), target__page_hash__in=pages)
    return set(uses.values_list("target__page_hash", flat=True))


def snippets_in(facts: Collection[int], sought: list[Sought]) -> dict[int, Snippet]:
    """By the key of the facts, where their text has a match."""
    terms = sum((Case(When(holds(each), then=1), default=0) for each in sought), Value(0))
    extracts = Extract.objects.filter(_any_of(sought), facts=OuterRef("pk")).alias(terms=terms)
    best = Subquery(extracts.order_by("-terms", "pk").values("pk")[:1])
    keys = list(CopyFacts.objects.filter(pk__in=facts).values_list(best, flat=True))
    found = Extract.objects.filter(pk__in=keys).defer("words")
    return {extract.facts_id: snippet_of(extract.text, sought) for extract in found}


def _any_of(sought: list[Sought]) -> Q:
    return Q(*map(holds, sought), _connector=Q.OR)


def _criterion(sought: Sought) -> Criterion:
    """In the copy's text, its title or its file's name."""
    in_text = has_row(Extract.objects.filter(holds(sought), facts=OuterRef("facts")))
    title = Title.objects.filter(holds(sought), pk=OuterRef("title"))
    in_name = has_row(Naming.objects.filter(has_row(title), cached_key=OuterRef("pk")))
    texts = among("facts", candidates(Extract, sought).values("facts"))
    named = Naming.objects.filter(among("title", candidates(Title, sought).values("pk")))
    keys = CachedRepresentation.objects.filter(texts).values("pk")
    keys = keys.union(named.values("cached_key"), all=True)
    return Criterion(in_text | in_name, keys, needle=sought.needle, worded=(Extract, Title))


def _scores(facts: set[int], sought: list[Sought]) -> Counter[int]:
    """More matches count for less and less, and so does one in a longer text."""
    lost = (Length("words") - Length(Replace("words", Value(each.needle))) for each in sought)
    extracts = Extract.objects.filter(_any_of(sought), facts__in=facts)
    sums = {f"lost_{index}": Sum(length) for index, length in enumerate(lost)}
    scores = Counter[int]()
    for key, size, *lengths in extracts.values_list("facts", "facts__size").annotate(**sums):
        counts = (length / len(each.needle) for length, each in zip(lengths, sought, strict=True))
        damping = 1 + size / _USUAL_SIZE
        scores[key] = round(sum(100 * count / (count + damping) for count in counts))
    return scores
