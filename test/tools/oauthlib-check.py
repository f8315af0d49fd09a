"""Reads signed requests as JSON, and prints for each whether oauthlib's server side accepts it."""
import json
import sys

from oauthlib.oauth1 import RequestValidator, ResourceEndpoint

given = json.load(sys.stdin)


def accept(*args, **kwargs):
    return True


class Validator(RequestValidator):
    enforce_ssl = False
    allowed_signature_methods = given["signatureMethods"]
    check_client_key = check_access_token = accept
    validate_client_key = validate_access_token = validate_realms = validate_timestamp_and_nonce = accept

    def get_client_secret(self, *args):
        return given["consumerSecret"]

    def get_access_token_secret(self, *args):
        return given["tokenSecret"]

    def get_rsa_key(self, *args):
        return given["publicKey"]


def is_accepted(request):
    headers = {name.title(): value for name, value in request["headers"].items()}
    endpoint = ResourceEndpoint(Validator())
    return endpoint.validate_protected_resource_request(
        request["url"], request["method"], request.get("body"), headers
    )[0]


print(json.dumps([is_accepted(request) for request in given["requests"]]))
