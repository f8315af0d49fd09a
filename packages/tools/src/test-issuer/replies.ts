import type { Claims } from '@oauth-warden/core/internal/token-checks';

/** What the test issuer knows at the moment of a call. */
export interface Knowledge {
  issuer: string | undefined;
  publishedKeys(): object[];
  /** The claims of a token that it has made and not revoked. */
  claimsOf(token: string): Claims | undefined;
}

/** Goes by what is asked for and not by the address, so that the app's own `jwksUri` or `endpoint` is answered too. */
export async function replyTo(request: Request, known: Knowledge): Promise<Response> {
  const { origin, pathname } = new URL(request.url);
  if (request.method === 'POST') {
    const token = new URLSearchParams(await request.text()).get('token');
    return Response.json(introspect(known.claimsOf(token ?? '')));
  }
  if (request.headers.get('accept')?.includes('jwk-set') || /\/jwks(?:\.json)?$/.test(pathname))
    return Response.json({ keys: known.publishedKeys() });
  if (!pathname.includes('/.well-known/')) return Response.json({ error: 'not_found' }, { status: 404 });
  return Response.json({
    issuer: known.issuer,
    jwks_uri: `${origin}/.well-known/jwks.json`,
    introspection_endpoint: `${origin}/introspect`,
  });
}

function introspect(claims: Claims | undefined): Claims {
  const isOver = typeof claims?.exp === 'number' && claims.exp * 1000 <= Date.now();
  if (!claims || isOver) return { active: false };
  const isBound = (claims.cnf as { jkt?: unknown } | null | undefined)?.jkt !== undefined;
  return { active: true, token_type: isBound ? 'DPoP' : 'Bearer', ...claims };
}
