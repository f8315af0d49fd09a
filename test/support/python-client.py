"""Sends the calls given as JSON with requests-oauthlib, each twice, and prints the replies."""
import json
import sys

import requests
from requests_oauthlib import OAuth1

plan = json.loads(sys.argv[1])
session = requests.Session()
session.trust_env = False
replies = []
for call in plan["calls"]:
    auth = OAuth1(plan["consumerKey"], plan["consumerSecret"], plan["token"], plan["tokenSecret"], **call.pop("oauth", {}))
    prepared = requests.Request(auth=auth, **call).prepare()
    first, second = (session.send(prepared, verify=plan.get("certificate", True)) for _ in range(2))
    replies.append({"status": first.status_code, "text": first.text, "replay": second.status_code})
print(json.dumps(replies))
