from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from threading import Thread


class Site(dict):
    """Pages on loopback: a path maps to (media type, content), or to a function that answers."""

    def __init__(self):
        self.requests = []


@contextmanager
def serving_site(host="127.0.0.1", tls=None):
    site = Site()

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            site.requests.append(self.path)
            page = site.get(self.path, site.get(self.path.partition("?")[0]))
            if callable(page):
                page(self)
            elif page is None:
                self.answer(404)
            else:
                self.answer(200, page[1], **{"Content-Type": page[0]})

        do_POST = do_GET

        def answer(self, status, content=b"", **headers):
            content = content.encode() if isinstance(content, str) else content
            self.send_response(status)
            for name, value in (headers | {"Content-Length": len(content)}).items():
                self.send_header(name, value)
            self.end_headers()
            self.wfile.write(content)

        def log_message(self, *_):
            pass

    with ThreadingHTTPServer((host, 0), Handler) as server:
        site.url = f"http://{host}:{server.server_port}"
        if tls:
            server.socket = tls.wrap_socket(server.socket, server_side=True)
        Thread(target=server.serve_forever, args=[0.02], daemon=True).start()
        try:
            yield site
        finally:
            server.shutdown()
