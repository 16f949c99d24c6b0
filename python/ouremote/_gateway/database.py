"""A server that takes line protocol over HTTP."""

import base64
import os
import re
from typing import NamedTuple
from urllib.parse import parse_qs, unquote, urlsplit

TOKEN = "OUREMOTE_INFLUX_TOKEN"
_CONNECT_TIMEOUT, _READ_TIMEOUT = 5, 30  # seconds
_BAD_LINES, _TOO_LARGE = (400, 422), 413
_LONGEST_ANSWER = 2**16
_ADVICE = {401: f"; the token goes in {TOKEN}", 403: f"; the token goes in {TOKEN}"}


class TryLater(Exception):
    """The same lines may well succeed another time."""

    def __init__(self, reason: str, wait: float = 0) -> None:
        super().__init__(reason)
        self.wait = wait


class Refusal(NamedTuple):
    lines: int
    reason: str


class Database:
    """No error repeats the URL, as it might hold a password."""

    def __init__(self, url: str) -> None:
        try:
            parts = urlsplit(url)
            is_valid = parts.scheme in ("http", "https") and parts.hostname and parts.port != 0
        except ValueError:
            is_valid = False
        if not is_valid or not parts.path.strip("/"):
            raise ValueError("--influx must be - or a URL such as http://host:8086/write?db=farm")
        query, token = parse_qs(parts.query), os.environ.get(TOKEN, "").strip()
        if parts.password is not None or "p" in query:
            raise ValueError(f"--influx must hold no password, which others could see; set {TOKEN}")
        if query.get("precision", ["ns"])[0] not in ("n", "ns", "nanosecond"):
            raise ValueError("--influx must have no precision, as times go in nanoseconds")
        if not (token.isascii() and token.isprintable()):
            raise ValueError(f"{TOKEN} must be one line of ASCII")
        try:
            import urllib3
        except ImportError:
            raise ValueError(
                "--influx needs urllib3, which the extra ouremote[influx] installs"
            ) from None
        self.host = parts.netloc.rpartition("@")[2]
        self._url, self._errors = parts._replace(netloc=self.host).geturl(), urllib3.exceptions
        headers = {"Content-Type": "text/plain; charset=utf-8"}
        if user := unquote(parts.username or ""):
            login = base64.b64encode(f"{user}:{token}".encode()).decode()
            headers["Authorization"] = f"Basic {login}"
        elif token:
            headers["Authorization"] = f"Token {token}"
        timeout = urllib3.Timeout(connect=_CONNECT_TIMEOUT, read=_READ_TIMEOUT)
        # With no retries it follows no redirect, which could take the token elsewhere.
        self._pool = urllib3.PoolManager(headers=headers, timeout=timeout, retries=False)

    def post(self, lines: bytes) -> list[Refusal]:
        """Gives what it refuses for good. All other lines are stored, unless it raises TryLater."""
        status, answer = self._request(lines)
        if status < 300:
            return []
        if dropped := re.search(r"partial write.*dropped=([1-9]\d*)", answer):
            return [Refusal(int(dropped[1]), answer)]
        # One bad line may have kept the others out. To write a point again does no harm.
        middle = lines.find(b"\n", len(lines) // 2, -1) + 1 or lines.rfind(b"\n", 0, -1) + 1
        if middle:
            return self.post(lines[:middle]) + self.post(lines[middle:])
        return [Refusal(1, f"{answer} (for {lines[:200].decode(errors='replace').strip()})")]

    def close(self) -> None:
        self._pool.clear()

    def _request(self, lines: bytes) -> tuple[int, str]:
        try:
            response = self._pool.request("POST", self._url, body=lines, preload_content=False)
            text = response.read(_LONGEST_ANSWER)
            if len(text) == _LONGEST_ANSWER:
                response.close()
            response.release_conn()
        except (OSError, self._errors.HTTPError) as error:
            raise TryLater(f"gives no answer ({error.__cause__ or error})") from None
        answer = " ".join(text.decode(errors="replace").split())
        status, is_page = response.status, "html" in response.headers.get("Content-Type", "")
        if status < 300 and status != 204 and is_page:
            raise TryLater("answers with a web page; is the path of --influx right?")
        if status < 300 or status == _TOO_LARGE or (status in _BAD_LINES and not _is_setup(answer)):
            return status, answer or str(status)
        wait = response.headers.get("Retry-After", "")
        reason = f"answers {status} {answer[:200]}".strip() + _ADVICE.get(status, "")
        raise TryLater(reason, int(wait) if re.fullmatch("[0-9]{1,3}", wait) else 0)


def _is_setup(answer: str) -> bool:
    """Whether the fault is in the URL, so that every line would be refused."""
    faults = "database is required|unsupported path|plain HTTP|HTTP request to an HTTPS"
    return bool(re.search(f"{faults}|(bucket|org)\\w* .*(required|not found)|provide.*org", answer))
