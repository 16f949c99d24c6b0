"""A server that takes line protocol over HTTP."""

import base64
import os
import random
import re
from urllib.parse import parse_qs, unquote, urlsplit

from ouremote._base.errors import InputError

TOKEN = "OUREMOTE_INFLUX_TOKEN"
_CONNECT_TIMEOUT, _READ_TIMEOUT = 5, 30  # seconds
_REFUSALS = 400, 413, 422  # each may be about the lines, or about the request
_SAMPLES = 8  # single lines that are tried, to learn which
_LONGEST_ANSWER = 2**16
_ADVICE = {401: f"; the token goes in {TOKEN}", 403: f"; the token goes in {TOKEN}"}


class TryLater(Exception):
    """The same lines may well succeed another time."""

    def __init__(self, reason: str, wait: float = 0) -> None:
        super().__init__(reason)
        self.wait = wait


class Database:
    """No error repeats the URL, as it might hold a password."""

    def __init__(self, url: str) -> None:
        try:
            parts = urlsplit(url)
            is_valid = parts.scheme in ("http", "https") and parts.hostname and parts.port != 0
        except ValueError:
            is_valid = False
        if not is_valid or not parts.path.strip("/"):
            raise InputError("--influx must be - or a URL such as http://host:8086/write?db=farm")
        query, token = parse_qs(parts.query), os.environ.get(TOKEN, "").strip()
        if parts.password is not None or "p" in query:
            raise InputError(f"--influx must hold no password, which others could see; set {TOKEN}")
        if query.get("precision", ["ns"])[0] not in ("n", "ns", "nanosecond"):
            raise InputError("--influx must have no precision, as times go in nanoseconds")
        if not (token.isascii() and token.isprintable()):
            raise InputError(f"{TOKEN} must be one line of ASCII")
        try:
            import urllib3
        except ImportError:
            raise InputError(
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

    def post(self, body: bytes, spare: bytes = b"") -> dict[bytes, str]:
        """Returns the lines that are bad, each with the server's reason. The others are stored.

        A line counts as bad only if the server has accepted another, which may be the `spare`
        line. Otherwise the fault may be in the URL or in a proxy, and it raises TryLater.
        """
        refusal = self._request(body)
        if refusal is None:
            return {}
        lines = body.splitlines(keepends=True)
        if "partial write" not in refusal:  # with that, InfluxDB says that it has read the lines
            samples = [*random.sample(lines, min(len(lines), _SAMPLES)), spare]
            unique = filter(None, dict.fromkeys(samples))
            taken = next((line for line in unique if self._request(line) is None), None)
            if taken is None:
                raise TryLater(f"refuses every line ({refusal[:200]}), so check --influx")
            lines = [line for line in lines if line != taken]
        return self._bad_among(lines)

    def _bad_among(self, lines: list[bytes]) -> dict[bytes, str]:
        """One bad line may keep the others out. To write a point again does no harm."""
        refusal = self._request(b"".join(lines)) if lines else None
        if refusal is None:
            return {}
        if len(lines) == 1 or re.search(rf"partial write.*dropped={len(lines)}\b", refusal):
            return dict.fromkeys(lines, refusal)
        middle = len(lines) // 2
        return self._bad_among(lines[:middle]) | self._bad_among(lines[middle:])

    def close(self) -> None:
        self._pool.clear()

    def _request(self, lines: bytes) -> str | None:
        """None if the lines are stored, and else the refusal."""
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
        if status < 300:
            return None
        if status in _REFUSALS:
            return f"{status} {answer}".strip()
        wait = response.headers.get("Retry-After", "")
        reason = f"answers {status} {answer[:200]}".strip() + _ADVICE.get(status, "")
        raise TryLater(reason, int(wait) if re.fullmatch("[0-9]{1,3}", wait) else 0)
