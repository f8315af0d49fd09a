import { execFileSync } from 'node:child_process';

/** A self-signed certificate for 127.0.0.1, as PEM. */
export function selfSigned(kind = 'ec') {
  const newKey = kind === 'rsa' ? ['rsa:2048'] : ['ec', '-pkeyopt', 'ec_paramgen_curve:P-256'];
  const names = ['-subj', '/CN=test', '-addext', 'subjectAltName=IP:127.0.0.1'];
  const pem = execFileSync(
    'openssl',
    ['req', '-x509', '-nodes', '-days', '2', '-keyout', '-', ...names, '-newkey', ...newKey],
    {
      encoding: 'utf8',
      stdio: ['ignore', 'pipe', 'ignore'],
    },
  );
  const [key, cert] = pem.split(/(?=-----BEGIN CERTIFICATE)/);
  return { key, cert };
}
