"""Flower, behind a password and unable to change anything."""

import logging
import os
import secrets
import signal
from contextlib import suppress

from flower.app import Flower
from flower.options import options
from flower.urls import settings

from heatbid.errors import HeatbidError, InputError
from heatbid_worker.service.app import celery_app

_USER = "heatbid"
_log = logging.getLogger(__name__)


def serve_flower(address: str, port: int) -> None:
    password = os.environ.get("HEATBID_FLOWER_PASSWORD", "")
    if not password.strip():
        raise InputError("HEATBID_FLOWER_PASSWORD: not set; Flower does not start without one")
    if not password.isascii():
        raise InputError("HEATBID_FLOWER_PASSWORD: Flower takes only ASCII characters")
    options.address, options.port = address, port
    options.basic_auth = [f"{_USER}:{password}"]
    options.read_only = True
    # Workers come and go with the load, each under a new name.
    options.purge_offline_workers = 300
    web_settings = settings | {"cookie_secret": secrets.token_urlsafe(32)}
    flower = Flower(capp=celery_app(), options=options, **web_settings)
    try:
        flower.start_http_server()
    except OSError as error:
        raise HeatbidError(f"cannot listen on {address}:{port}: {error.strerror}") from None
    _log.info("Flower is at http://%s:%d, for the user %s", address, port, _USER)
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    with suppress(KeyboardInterrupt):
        flower.start()
    flower.stop()
