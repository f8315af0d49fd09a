import type { Finding, Reply, Row, Steps } from '../messages';

/** Returns the element with this ID. Throws if there is none. */
export function byId(id: string): HTMLElement {
  const found = document.getElementById(id);
  if (!found) throw new Error(`The page has no #${id}.`);
  return found;
}

/** Creates an element. Strings become text nodes, so input is never parsed as HTML. */
export function element(tag: string, className: string, ...children: (Node | string)[]): HTMLElement {
  const made = document.createElement(tag);
  if (className !== '') made.className = className;
  made.append(...children);
  return made;
}

/** A titled block of text with a button that copies it. */
function copyable(id: string, title: string, text: string): HTMLElement {
  const button = element('button', 'copy', 'Copy');
  button.setAttribute('type', 'button');
  button.setAttribute('aria-label', `Copy: ${title}`);
  const say = (label: string) => (): string => (button.textContent = label);
  button.onclick = () => navigator.clipboard.writeText(text).then(say('Copied'), say('Select it to copy'));
  const block = element('pre', '', text);
  block.id = id;
  return element('section', 'step', element('header', '', element('h3', '', title), button), block);
}

/** Renders each step of signing. */
export function renderSteps({ parameters, baseString, key, signature, carrier, curl }: Steps): HTMLElement[] {
  const row = (tag: string, cells: string[]): HTMLElement =>
    element('tr', '', ...cells.map((cell) => element(tag, '', cell)));
  const head = element('thead', '', row('th', ['Name', 'Value', 'From']));
  const rows = parameters.map(({ name, value, source }) => row('td', [name, value, source]));
  const table = element('table', '', head, element('tbody', '', ...rows));
  table.id = 'collected';
  return [
    element('section', 'step', element('header', '', element('h3', '', 'Collected parameters')), table),
    copyable('base-string', 'Base string', baseString),
    copyable('key', 'Key', key),
    copyable('signature', 'Signature', signature),
    copyable('carrier', carrier.title, carrier.text),
    copyable('curl', 'curl', curl),
  ];
}

/** Renders the API's response. */
export function renderReply({ status, statusText, headers, body }: Reply): HTMLElement[] {
  // An OAuth 1 error body is form-encoded, which is hard to read.
  const fields = body.startsWith('oauth_problem') ? [...new URLSearchParams(body)] : [];
  const text = fields.length > 0 ? fields.map((field) => field.join(': ')).join('\n') : body;
  return [
    element('p', `verdict ${status < 400 ? 'good' : 'bad'}`, `${status} ${statusText}`),
    ...(text === '' ? [] : [copyable('reply-body', fields.length > 0 ? 'Reply, decoded' : 'Reply', text)]),
    element('details', '', element('summary', '', 'Reply headers'), element('pre', '', headers)),
  ];
}

/** Renders a diagnosis, with its headline first. */
export function renderFinding(finding: Finding): HTMLElement[] {
  const { tone, summary, causes, notes, difference, baseString, token } = finding;
  return [
    element('p', `verdict ${tone}`, summary),
    ...causes.map(renderCause),
    ...(difference ? [renderDifference(baseString, difference)] : []),
    ...(baseString !== '' && !difference ? [copyable('expected', 'Base string', baseString)] : []),
    ...notes.map(({ message }) => element('p', 'note', message)),
    ...(token ? [...renderRows('Claims', token.claims), ...renderRows('Header', token.header)] : []),
  ];
}

function renderCause({ code, side, message }: Finding['causes'][number]): HTMLElement {
  const title = element('h3', '', element('code', '', code));
  if (side) title.append(' ', element('span', 'side', `fix in the ${side}`));
  return element('section', 'cause', title, element('p', '', message));
}

function renderRows(title: string, rows: Row[]): HTMLElement[] {
  if (rows.length === 0) return [];
  const lines = rows.map(({ name, value }) =>
    element('tr', '', element('th', '', name), element('td', '', value)),
  );
  return [element('section', 'members', element('h3', '', title), element('table', '', ...lines))];
}

function renderDifference(right: string, difference: NonNullable<Finding['difference']>): HTMLElement {
  const { index, clientBaseString: client, message } = difference;
  // The highlight starts at the percent escape that holds the first difference. The escape may be encoded twice.
  const start = index - (/%(?:25)?[\dA-F]?$/.exec(right.slice(0, index))?.[0].length ?? 0);
  let tail = 0;
  while (index + tail < Math.min(right.length, client.length) && right.at(-1 - tail) === client.at(-1 - tail))
    tail++;
  const marked = (title: string, text: string, className: string): HTMLElement[] => {
    const end = text.length - tail;
    const mark = element('mark', className, text.slice(start, end));
    return [element('h4', '', title), element('pre', '', text.slice(0, start), mark, text.slice(end))];
  };
  const heading = [element('h3', '', 'First difference'), element('p', '', message)];
  const both = [...marked('The right base string', right, 'good'), ...marked("The client's", client, 'bad')];
  return element('section', 'difference', ...heading, ...both);
}
