"""Sends one request with requests-oauthlib. Reads its description as JSON and prints the reply as JSON."""
import json
import sys

import requests
from requests_oauthlib import OAuth1

order = json.loads(sys.argv[1])
session = requests.Session()
session.trust_env = False
session.verify = order.get("ca", True)
files = {"file": ("clip.bin", b"\x00\xff" * 100)} if order.get("upload") else None
reply = session.request(
    order.get("method", "GET"), order["url"], data=order.get("data"), files=files, auth=OAuth1(**order["auth"])
)
print(json.dumps({"status": reply.status_code, "text": reply.text}))
