import type { Finding, Row } from '../messages';
import { copyable, element } from './dom';

export function renderFinding({
  valid,
  summary,
  causes,
  notes,
  difference,
  baseString,
  token,
}: Finding): HTMLElement[] {
  const isUnjudged = token && !valid && causes.length === 0;
  return [
    element('p', isUnjudged ? 'note' : `verdict ${valid ? 'good' : 'bad'}`, summary),
    ...causes.map(({ code, side, message }) =>
      element(
        'section',
        'cause',
        element(
          'h3',
          '',
          element('code', '', code),
          ...(side ? [' ', element('span', 'side', `fix in the ${side}`)] : []),
        ),
        element('p', '', message),
      ),
    ),
    ...(difference ? [renderDifference(baseString, difference)] : []),
    ...(baseString !== '' && !difference ? [copyable('expected', 'Base string', baseString)] : []),
    ...notes.map(({ message }) => element('p', 'note', message)),
    ...(token ? [...renderRows('Claims', token.claims), ...renderRows('Header', token.header)] : []),
  ];
}

function renderRows(title: string, rows: Row[]): HTMLElement[] {
  if (rows.length === 0) return [];
  const lines = rows.map(({ name, value }) =>
    element('tr', '', element('th', '', name), element('td', '', value)),
  );
  return [element('section', 'members', element('h3', '', title), element('table', '', ...lines))];
}

function renderDifference(
  right: string,
  { index, clientBaseString: client, message }: NonNullable<Finding['difference']>,
): HTMLElement {
  // From the start of the escape in which they part, which may be encoded twice.
  const start = index - (/%(?:25)?[\dA-F]?$/.exec(right.slice(0, index))?.[0].length ?? 0);
  let tail = 0;
  while (index + tail < Math.min(right.length, client.length) && right.at(-1 - tail) === client.at(-1 - tail))
    tail++;
  const marked = (text: string, className: string): HTMLElement => {
    const end = text.length - tail;
    return element(
      'pre',
      '',
      text.slice(0, start),
      element('mark', className, text.slice(start, end)),
      text.slice(end),
    );
  };
  return element(
    'section',
    'difference',
    element('h3', '', 'First difference'),
    element('p', '', message),
    element('h4', '', 'The right base string'),
    marked(right, 'good'),
    element('h4', '', "The client's"),
    marked(client, 'bad'),
  );
}
