// The official MCP clients, and the host of their metadata document.
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:https';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import * as client from '@modelcontextprotocol/client';
import { Client } from '@modelcontextprotocol/sdk/client/index.js';
import { StreamableHTTPClientTransport } from '@modelcontextprotocol/sdk/client/streamableHttp.js';
import { selfSigned } from '../support/certificates';
import { listen } from '../support/frameworks';

export const SDKS = { sdk: { Client, StreamableHTTPClientTransport }, client };

export const documentAt = (client_id, changes) => ({
  client_id,
  client_name: 'Agent',
  redirect_uris: ['http://localhost/callback'],
  grant_types: ['authorization_code', 'refresh_token'],
  token_endpoint_auth_method: 'none',
  ...changes,
});

const dir = mkdtempSync(join(tmpdir(), 'documents-'));
afterAll(() => rmSync(dir, { recursive: true }));

/** Serves a document over HTTPS on loopback. A process with `env` trusts that host. */
export async function hostDocument(changes) {
  const tls = selfSigned();
  const { host, port } = await listen(
    createServer(tls, (_, res) => res.end(JSON.stringify(documentAt(address, changes)))),
  );
  const address = `https://${host}/oauth.json`;
  const file = join(dir, `${port}.pem`);
  writeFileSync(file, tls.cert);
  return { address, host, env: { NODE_EXTRA_CA_CERTS: file, CLIENT_DOCUMENTS: address } };
}

/** `allow` plays the user: it takes the consent page's address, and answers where the browser ends. */
export async function connectClient(sdk, serverUrl, address, allow, port = 5555) {
  const kept = {};
  const pages = [];
  const authProvider = {
    redirectUrl: `http://localhost:${port}/callback`,
    clientMetadataUrl: address,
    clientMetadata: documentAt(address),
    clientInformation: () => kept.client,
    saveClientInformation: (value) => void (kept.client = value),
    tokens: () => kept.tokens,
    saveTokens: (value) => void (kept.tokens = value),
    codeVerifier: () => kept.verifier,
    saveCodeVerifier: (value) => void (kept.verifier = value),
    discoveryState: () => kept.discovery,
    saveDiscoveryState: (value) => void (kept.discovery = value),
    invalidateCredentials: () => void delete kept.tokens,
    redirectToAuthorization: (url) => void pages.push(url),
  };
  let transport;
  const mcp = new sdk.Client({ name: 'test', version: '1.0.0' });

  /** Where the client sends its user to the issuer, the user agrees, and the client tries again. */
  async function withConsent(attempt) {
    const before = pages.length;
    try {
      return await attempt();
    } catch (error) {
      if (pages.length === before) throw error;
      const { searchParams } = await allow(pages.at(-1));
      await transport.finishAuth(sdk === client ? searchParams : searchParams.get('code'));
      return attempt();
    }
  }

  await withConsent(() =>
    mcp.connect((transport = new sdk.StreamableHTTPClientTransport(new URL(serverUrl), { authProvider }))),
  );
  return {
    kept,
    askedScopes: () => pages.map(({ searchParams }) => searchParams.get('scope')),
    call: async (name) => (await withConsent(() => mcp.callTool({ name, arguments: {} }))).content[0].text,
    close: () => mcp.close(),
  };
}
