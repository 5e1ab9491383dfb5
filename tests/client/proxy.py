"""A loopback proxy in front of a real service, which records requests and spoils chosen answers."""

import re
import threading
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import httpx


@dataclass
class Proxy:
    upstream: httpx.Client
    url: str = ""
    requests: list = field(default_factory=list)
    faults: list = field(default_factory=list)

    def spoil(self, pattern, fault, times=1):
        """`fault(exchange)` handles the next requests whose "METHOD /path" matches `pattern`."""
        self.faults += [(pattern, fault)] * times

    def seen(self, pattern):
        return [each for each in self.requests if re.search(pattern, each.line)]


class Exchange(BaseHTTPRequestHandler):
    protocol_version = "HTTP/1.1"
    disable_nagle_algorithm = True

    def exchange(self):
        proxy = self.server.proxy
        self.line = f"{self.command} {self.path.partition('?')[0]}"
        self.body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
        proxy.requests.append(self)
        match = next((each for each in proxy.faults if re.search(each[0], self.line)), None)
        if match:
            proxy.faults.remove(match)
        with suppress(ConnectionError, httpx.ReadError):  # Either side may have hung up.
            (match[1] if match else relay)(self)
        self.close_connection = True

    do_GET = do_POST = do_DELETE = exchange  # noqa: N815

    def forward(self):
        headers = {name: value for name, value in self.headers.items() if name != "Host"}
        return self.server.proxy.upstream.stream(
            self.command, self.path, headers=headers, content=self.body
        )

    def answer(self, status, headers, chunks, *, whole=True):
        self.send_response(status)
        for name, value in {
            **headers,
            "transfer-encoding": "chunked",
            "connection": "close",
        }.items():
            if name != "content-length":
                self.send_header(name, value)
        self.end_headers()
        if status != 204:
            for chunk in filter(None, chunks):
                self.wfile.write(b"%x\r\n%b\r\n" % (len(chunk), chunk))
            self.wfile.write(b"0\r\n\r\n" if whole else b"")

    def log_message(self, *_):
        pass


def relay(exchange):
    with exchange.forward() as response:
        exchange.answer(response.status_code, response.headers, response.iter_raw())


def drop_answer(exchange):
    """The service does the work, and the caller never hears of it."""
    with exchange.forward() as response:
        response.read()


def reshape(chunks_of, *, whole=True):
    """Send `chunks_of(body)` in place of the body; unless `whole`, without HTTP's last chunk."""

    def fault(exchange):
        with exchange.forward() as response:
            chunks = chunks_of(response.read())
            exchange.answer(response.status_code, response.headers, chunks, whole=whole)

    return fault


def refuse(status, body=b"", **headers):
    named = {name.replace("_", "-"): value for name, value in headers.items()}
    return lambda exchange: exchange.answer(status, named, [body])


still_calibrating = refuse(503, b'{"type": "urn:cvde:calibrating"}', retry_after="1")


@contextmanager
def proxying(url):
    with (
        httpx.Client(base_url=url, timeout=60) as upstream,
        ThreadingHTTPServer(("127.0.0.1", 0), Exchange) as server,
    ):
        server.proxy = Proxy(upstream, f"http://127.0.0.1:{server.server_port}")
        threading.Thread(target=server.serve_forever, args=(0.01,)).start()
        try:
            yield server.proxy
        finally:
            server.shutdown()
