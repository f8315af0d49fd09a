import { hash } from 'node:crypto';
import type { Consumer } from '../../store/consumer';
import type { ScopeView } from '../views';

/** Markup that is safe to send. Only `html` creates it. */
export interface Html {
  readonly markup: string;
}

type Part = Html | string | number | false | undefined | readonly Html[];

function render(part: Part): string {
  if (part === false || part === undefined) return '';
  if (typeof part !== 'object') return String(part).replace(/[&<>"']/g, (each) => `&#${each.charCodeAt(0)};`);
  return 'markup' in part ? part.markup : part.map(render).join('');
}

/** Escapes every interpolated value, for both text and quoted attributes, so that escaping cannot be forgotten. */
export function html(template: TemplateStringsArray, ...parts: Part[]): Html {
  return { markup: template.reduce((markup, text, index) => markup + render(parts[index - 1]) + text) };
}

const STYLE = `
:root { color-scheme: light dark; --line: #8888; --accent: #1a56b0; --danger: #b3261e; }
@media (prefers-color-scheme: dark) { :root { --danger: #ff9c94; } }
* { box-sizing: border-box; }
body { font: 1rem/1.5 system-ui, sans-serif; max-width: 40rem; margin: 2rem auto; padding: 0 1rem; overflow-wrap: anywhere; }
h1 { font-size: 1.6rem; line-height: 1.25; }
h2 { font-size: 1.2rem; }
section { border: 1px solid var(--line); border-radius: .5rem; padding: 1rem; margin: 1rem 0; }
section > :first-child { margin-top: 0; }
section > :last-child { margin-bottom: 0; }
[role=status] { border: 2px solid var(--accent); }
[role=alert] { border: 2px solid var(--danger); outline-offset: 2px; }
dt, label, legend { font-weight: 600; }
dd { margin: 0 0 .5rem; }
code { user-select: all; }
.verifier { font-size: 2rem; letter-spacing: .1em; }
label, small { display: block; }
fieldset { border: 0; padding: 0; margin: 1rem 0; }
fieldset label { font-weight: 400; display: flex; align-items: baseline; gap: .5rem; padding: .3rem 0; }
input[type=text], textarea, select { font: inherit; width: 100%; padding: .5rem; }
button { font: inherit; min-height: 2.75rem; padding: .4rem 1.25rem; margin: .25rem .5rem .25rem 0; border: 1px solid var(--line); border-radius: .4rem; cursor: pointer; }
button.main { background: var(--accent); border-color: var(--accent); color: #fff; }
button.danger { color: var(--danger); background: none; border-color: currentColor; }
summary { padding: .5rem 0; cursor: pointer; }
`;

/** Allows no scripts, and nothing from other origins. */
export const PLAIN_POLICY = `default-src 'none'; style-src 'sha256-${hash('sha256', STYLE, 'base64')}'; base-uri 'none'`;

export function page(title: string, content: Html): string {
  // The style is one fixed string, because the Content-Security-Policy holds the hash of exactly this text.
  const style: Html = { markup: `<style>${STYLE}</style>` };
  return html`<!doctype html>
    <html lang="en">
      <head>
        <meta charset="utf-8" />
        <meta name="viewport" content="width=device-width, initial-scale=1" />
        <title>${title}</title>
        ${style}
      </head>
      <body>
        <main>${content}</main>
      </body>
    </html>`.markup;
}

/** The name is isolated, so that right-to-left text cannot reorder the words around it. */
export const nameOf = ({ name, documentHost }: Consumer): Html =>
  html`<bdi>${name}</bdi>${documentHost !== undefined && html` (from ${documentHost})`}`;

export function form(formToken: string, hidden: Record<string, string>, content: Html): Html {
  const fields = Object.entries({ form_token: formToken, ...hidden }).map(
    ([name, value]) => html`<input type="hidden" name="${name}" value="${value}" />`,
  );
  return html`<form method="post">${fields}${content}</form>`;
}

export function scopeList(scopes: readonly ScopeView[]): Html {
  const descriptions =
    scopes.length > 0 ? scopes.map(({ description }) => description) : ['Act in your name'];
  return html`<ul>
    ${descriptions.map((description) => html`<li>${description}</li>`)}
  </ul>`;
}

export const noticeBox = (text: string | undefined): Html | false =>
  text !== undefined && html`<section role="status">${text}</section>`;

export function accountLine(user: string, path: string | undefined, title: string): Html {
  return html`<p>
    Signed in as <bdi>${user}</bdi>. ${path !== undefined && html`<a href="${path}">${title}</a>`}
  </p>`;
}
