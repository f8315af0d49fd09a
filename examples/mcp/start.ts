// CLIENT_DOCUMENTS lists, with spaces between them, the clients that may connect. By default: Claude Code and VS Code.
import express from 'express';
import { listen } from '../listen';
import { mcpApp } from './app';

const clientDocuments = process.env.CLIENT_DOCUMENTS?.split(' ') ?? [
  'https://claude.ai/oauth/claude-code-client-metadata',
  'https://vscode.dev/oauth/client-metadata.json',
];

const app = express();
const url = await listen(app, Number(process.env.PORT ?? 3000));
app.use(mcpApp(url, clientDocuments));

console.log(`Connect your MCP client to ${url}/mcp and sign in as demo with demo-password.`);
