"""Steers generated requests past the door: to records that exist, with their real ETag."""

import os
import zlib

import requests
import schemathesis

# The ids that each resource has in the demo. Its open sessions are 9 to 18.
_IDS = {
    "sessions": range(7, 19),
    "certificates": range(1, 9),
    "references": range(1, 3),
    "customers": range(1, 5),
    "instruments": range(1, 7),
}


@schemathesis.hook
def before_call(context, case, kwargs):
    parameters = case.path_parameters or {}
    choice = zlib.crc32(ascii((parameters, case.body, case.query)).encode())
    if "id" not in parameters or choice % 13 == 0:
        return
    ids = _IDS.get(case.path.split("/")[3], range(1, 3))
    parameters["id"] = ids[choice % len(ids)]
    if "certificate_id" in parameters:
        parameters["certificate_id"] = 2 * parameters["id"]
    if "If-Match" in (case.headers or {}):
        url = f"{os.environ['LIMS_URL']}/api/v1/sessions/{parameters['id']}/"
        case.headers["If-Match"] = requests.get(
            url, headers={"Authorization": f"Bearer {os.environ['TOKEN']}"}, timeout=60
        ).headers["ETag"]
