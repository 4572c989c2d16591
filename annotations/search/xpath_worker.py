"""Run as a script, without Django. Reads a job as JSON lines, and prints the matching keys."""

import json
import math
import resource
import sys
from contextlib import suppress

from lxml import etree

_MAX_MEMORY_BYTES = 2**30


def main() -> int:
    expression, namespaces, seconds = json.loads(next(sys.stdin))
    # The limit on processor time ends this process even if the server was killed meanwhile.
    for limit, value in (resource.RLIMIT_CPU, seconds + 2), (resource.RLIMIT_AS, _MAX_MEMORY_BYTES):
        with suppress(ValueError, OSError):
            resource.setrlimit(limit, (value, value))
    parser = etree.XMLParser(resolve_entities=False, collect_ids=False, huge_tree=True)
    try:
        evaluate = etree.XPath(expression, namespaces=namespaces, smart_strings=False)
        # Tried on its own first, so that an unknown prefix is reported even with nothing to search.
        evaluate(etree.Element("empty"))
        rows = map(json.loads, sys.stdin)
        keys = [key for key, xml in rows if _is_true(evaluate(etree.fromstring(xml, parser)))]
    except (etree.XPathError, ValueError, TypeError) as error:
        print(error, end="")
        return 1
    print(json.dumps(keys))
    return 0


def _is_true(result: object) -> bool:
    return bool(result) and not (isinstance(result, float) and math.isnan(result))


if __name__ == "__main__":
    sys.exit(main())
