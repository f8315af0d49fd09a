export const HELP = `Usage: oauth-warden <command> [flags]

  explain      Say why a JWT or an OAuth 1 signature is refused
  sign         Sign an OAuth 1 request, and print a curl command, a header or a URL
  playground   Serve a page on loopback that does both as you type

Examples:
  oauth-warden explain token.txt --issuer https://login.example.com/ --audience photos
  oauth-warden explain request.txt --consumer-secret s3cret
  oauth-warden sign https://api.example.com/photos --consumer-key printer --consumer-secret s3cret
  oauth-warden explain --help

Exit codes: 0 valid or done, 1 invalid, 2 wrong usage or unreadable input.`;

export const EXPLAIN_HELP = `Usage: oauth-warden explain [file | JWT | URL | 'curl ...'] [flags]

Reads a JWT, raw HTTP, a curl command, a HAR file or a URL; from standard input if none is given.

For a JWT, as your app gives them to jwt():
  --issuer <text>            may be repeated; required unless no-issuer is tolerated
  --audience <text>          may be repeated
  --client-id <text>         may be repeated
  --jwks <file | URL>        the issuer's keys (default: by discovery from --issuer)
  --public-key <file | PEM>  the one key, in place of --jwks
  --jwt-secret <text>        or OAUTH_JWT_SECRET, for HS256
  --tolerate <code>          such as no-expiry; may be repeated

For OAuth 1:
  --consumer-secret <text>   or OAUTH_CONSUMER_SECRET
  --token-secret <text>      or OAUTH_TOKEN_SECRET
  --public-key <file | PEM>  or OAUTH_PUBLIC_KEY, for RSA
  --base-string <text>       the client's own base string, to see the first difference
  --window-seconds <n>       how far a timestamp may be off (default: 300)

For both:
  --scheme <http | https>    the scheme that the server saw, which raw HTTP does not show
  --entry <n>                which request of a HAR file, from 1 (default: the first refused one)
  --received-at <time>       seconds since 1970, or such as 2026-01-31T12:00:00Z (default: now)
  --json                     print JSON

Examples:
  oauth-warden explain token.txt --issuer https://login.example.com/ --audience photos
  OAUTH_CONSUMER_SECRET=s3cret oauth-warden explain request.txt
  oauth-warden explain capture.har --entry 3 --public-key consumer.pem
  oauth-warden explain --scheme http --consumer-secret s3cret < request.txt

Exit codes: 0 valid, 1 invalid, 2 wrong usage or unreadable input.`;

export const SIGN_HELP = `Usage: oauth-warden sign <URL> [flags]

  -X, --method <method>       default: GET, or POST with --data
  -H, --header <Name: value>  may be repeated
  -d, --data <text>           the body as it is sent; a form unless a header says otherwise
  --consumer-key <text>       or OAUTH_CONSUMER_KEY
  --consumer-secret <text>    or OAUTH_CONSUMER_SECRET
  --private-key <file | PEM>  or OAUTH_PRIVATE_KEY, for RSA
  --token <text>              or OAUTH_TOKEN
  --token-secret <text>       or OAUTH_TOKEN_SECRET
  --signature-method <name>   HMAC- or RSA- with SHA1, SHA256 or SHA512, or PLAINTEXT
  --transport <place>         header (default), query or form
  --realm, --callback, --verifier, --nonce, --timestamp <value>
  --print <what>              curl (default, for a POSIX shell), header or url
  --json                      print the request and its base string as JSON

Examples:
  export OAUTH_CONSUMER_KEY=printer OAUTH_CONSUMER_SECRET=s3cret
  oauth-warden sign https://api.example.com/photos -d title=Harbour | sh
  oauth-warden sign 'https://api.example.com/photos?size=big' --print url`;

export const PLAYGROUND_HELP = `Usage: oauth-warden playground [flags]

Serves a page on 127.0.0.1 that signs step by step, sends to your API, and explains refused requests and tokens.

  --port <n>   default: a free one
  --json       print the URL as JSON

Examples:
  oauth-warden playground --port 4000`;
