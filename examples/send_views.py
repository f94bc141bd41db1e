"""python send_views.py HOST PORT views.bin: feeds `thztomo listen`, and prints the last verdict.

It needs only the standard library. The variable THZTOMO_TOKEN holds the token, if there is one.
"""

import os
import struct
import sys
from http.client import HTTPConnection

HEADERS = {
    "Content-Type": "application/octet-stream",
    "Authorization": f"Bearer {os.environ.get('THZTOMO_TOKEN', 'none')}",
}


def post(connection: HTTPConnection, path: str, body: bytes = b"") -> str:
    connection.request("POST", path, body, HEADERS)
    answer = connection.getresponse()
    text = answer.read().decode()
    if answer.status >= 300:
        sys.exit(f"{answer.status}: {text}")
    return text


def send(host: str, port: str, file: str) -> None:
    connection = HTTPConnection(host, int(port))  # one for all requests
    with open(file, "rb") as views:  # in place of a scanner
        while head := views.read(24):
            angle_deg, position_m, size = struct.unpack("<ddQ", head)
            path = f"/api/views?angle_deg={angle_deg:.4f}&position_m={position_m:.4f}"
            post(connection, path, views.read(size))
    print(post(connection, "/api/verdict"), end="")


if __name__ == "__main__":
    send(*sys.argv[1:])
