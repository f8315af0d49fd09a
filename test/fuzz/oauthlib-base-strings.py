"""Reads requests as JSON lines, and prints the signature base string that oauthlib makes of each."""
import json
import sys
from urllib.parse import urlparse

from oauthlib.oauth1.rfc5849 import signature

for line in sys.stdin:
    request = json.loads(line)
    url = f"{request['scheme']}://{request['host']}{request['target']}"
    parameters = signature.collect_parameters(urlparse(url).query, request["body"], request["headers"])
    normalized = signature.normalize_parameters(parameters)
    print(signature.signature_base_string(request["method"], signature.base_string_uri(url), normalized))
