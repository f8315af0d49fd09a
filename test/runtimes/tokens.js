import { Buffer } from 'node:buffer';
import { constants, createHmac, generateKeyPairSync, randomBytes, sign } from 'node:crypto';
import { jwt } from 'oauth-warden';
import { createGuard } from 'oauth-warden/fetch';

const issuer = 'https://login.example.com';
const audience = 'https://api.example.com';
const part = (value) => Buffer.from(JSON.stringify(value)).toString('base64url');

function asymmetric(type, keyOptions, hash, signOptions) {
  const { publicKey, privateKey } = generateKeyPairSync(type, keyOptions);
  return {
    key: { publicKey: publicKey.export({ type: 'spki', format: 'pem' }) },
    sign: (input) => sign(hash, Buffer.from(input), { key: privateKey, ...signOptions }),
  };
}

function signers() {
  const secret = randomBytes(32).toString('hex');
  const pss = { padding: constants.RSA_PKCS1_PSS_PADDING, saltLength: 32 };
  return {
    HS256: { key: { secret }, sign: (input) => createHmac('sha256', secret).update(input).digest() },
    RS256: asymmetric('rsa', { modulusLength: 2048 }, 'sha256'),
    PS256: asymmetric('rsa', { modulusLength: 2048 }, 'sha256', pss),
    ES256: asymmetric('ec', { namedCurve: 'P-256' }, 'sha256', { dsaEncoding: 'ieee-p1363' }),
    EdDSA: asymmetric('ed25519', {}, null),
  };
}

async function checkJwts() {
  const results = [];
  for (const [alg, signer] of Object.entries(signers())) {
    const check = createGuard({ bearer: jwt({ issuer, audience, ...signer.key }) })();
    const inputFor = (sub) =>
      `${part({ alg, typ: 'JWT' })}.${part({ iss: issuer, aud: audience, sub, exp: Math.floor(Date.now() / 1000) + 60 })}`;
    const input = inputFor('demo');
    const signature = signer.sign(input).toString('base64url');
    for (const [sent, expected] of [
      [input, 200],
      [inputFor('admin'), 401],
    ]) {
      const request = new Request(audience, { headers: { authorization: `Bearer ${sent}.${signature}` } });
      const { status } = await check(request, () => new Response());
      results.push(status === expected ? undefined : `${alg}: ${status}, not ${expected}`);
    }
  }
  return { count: results.length, wrong: results.filter(Boolean) };
}

export const tokenChecks = { 'JWTs, valid and changed': checkJwts };
