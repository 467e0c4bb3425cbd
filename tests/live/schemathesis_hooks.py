"""Steers generated requests past the door: to records that exist, with their real ETag."""

import os
import zlib

import requests
import schemathesis

_DEMO_RECORDS = 18


@schemathesis.hook
def before_call(context, case, **kwargs):
    parameters = case.path_parameters or {}
    choice = zlib.crc32(ascii((parameters, case.body, case.query)).encode())
    if "id" not in parameters or choice % 5 == 0:
        return
    parameters["id"] = choice % _DEMO_RECORDS + 1
    if "If-Match" in (case.headers or {}):
        url = f"{os.environ['LIMS_URL']}/api/v1/sessions/{parameters['id']}/"
        case.headers["If-Match"] = requests.get(
            url, headers={"Authorization": f"Bearer {os.environ['TOKEN']}"}, timeout=60
        ).headers["ETag"]
