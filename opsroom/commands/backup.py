"""`opsroom backup`: one file with everything, from a stopped app or a running one."""

import ipaddress
import json
import urllib.request
from collections.abc import Iterator
from contextlib import suppress
from http.client import HTTPException
from pathlib import Path
from urllib.error import HTTPError
from urllib.parse import SplitResult, parse_qs, urlsplit

import click
from click.core import ParameterSource

from opsroom.commands.files import DATABASE
from opsroom.data.log.copies import copy_stopped
from opsroom.data.log.files import FileInUse, new_file
from opsroom.data.log.schema import check_file
from opsroom.errors import UserError

_TIMEOUT_S = 120
_CHUNK_BYTES = 1 << 20


@click.command("backup")
@click.argument("file", type=click.Path(dir_okay=False, resolve_path=True, path_type=Path))
@DATABASE
@click.option("--url", help="Back up a running app: the address that it printed at start, with any key.")
@click.pass_context
def command(context: click.Context, file: Path, db: Path, url: str | None) -> None:
    """Copy every scenario, plan and link to a new FILE."""
    if url and context.get_parameter_source("db") is not ParameterSource.DEFAULT:
        raise UserError("Give --db for a stopped app or --url for a running one, not both.")
    if not file.parent.is_dir():
        raise UserError(f"The folder {file.parent} does not exist.")
    if url:
        _from_app(_address(url), file)
    else:
        _from_file(db, file)
    click.echo(f"Backed up to {file} ({file.stat().st_size / 1e6:.1f} MB).")


def _from_file(db: Path, file: Path) -> None:
    if not db.exists():
        raise UserError(f"There is no database at {db}. Name it with --db.")
    try:
        copy_stopped(db, file)
    except FileInUse:
        raise UserError(f"{db} is in use by a running Opsroom. Give --url the address that it printed.") from None


def _from_app(address: SplitResult, file: Path) -> None:
    with new_file(file) as partial:
        with partial.open("wb") as written:
            written.writelines(_download(address))
        try:
            check_file(partial)
        except UserError:
            raise UserError(f"{address.netloc} did not send a whole backup that this Opsroom can read.") from None


def _address(url: str) -> SplitResult:
    with suppress(ValueError):
        address = urlsplit(url.strip())
        if address.scheme in ("http", "https") and address.hostname and address.port != 0:
            return address
    raise UserError("--url: must be the address that Opsroom printed at start, such as http://127.0.0.1:8501")


def _download(address: SplitResult) -> Iterator[bytes]:
    request = urllib.request.Request(f"{address.scheme}://{address.netloc}/api/v1/backup")
    for token in parse_qs(address.query).get("token", ()):
        request.add_unredirected_header("Authorization", f"Bearer {token}")
    proxies = urllib.request.ProxyHandler({} if _is_local(address.hostname or "") else None)
    try:
        with urllib.request.build_opener(proxies).open(request, timeout=_TIMEOUT_S) as response:
            yield from iter(lambda: response.read(_CHUNK_BYTES), b"")
            if response.length:
                raise UserError(f"The connection to {address.netloc} broke before the backup was whole.")
    except HTTPError as refusal:
        raise UserError(f"{address.netloc} gave no backup: {_reason(refusal)}") from None
    except (HTTPException, OSError, ValueError) as error:
        cause = getattr(error, "reason", None) or type(error).__name__
        raise UserError(f"No Opsroom answered at {address.netloc} ({cause}). If it is stopped, use --db.") from None


def _reason(refusal: HTTPError) -> str:
    if refusal.code in (401, 403):
        return "it needs the owner's key. Give the whole address that it printed at its latest start, in quotes."
    with refusal, suppress(KeyError, OSError, TypeError, ValueError):
        return str(json.load(refusal)["error"])
    return f"{refusal.code} {refusal.reason}"


def _is_local(host: str) -> bool:
    with suppress(ValueError):
        return ipaddress.ip_address(host).is_loopback
    return host == "localhost"
