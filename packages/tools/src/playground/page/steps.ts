import type { Steps } from '../messages';
import { copyable, element } from './dom';

export function renderSteps({ parameters, baseString, key, signature, carrier, curl }: Steps): HTMLElement[] {
  const row = (tag: string, cells: string[]): HTMLElement =>
    element('tr', '', ...cells.map((cell) => element(tag, '', cell)));
  const table = element(
    'table',
    '',
    element('thead', '', row('th', ['Name', 'Value', 'From'])),
    element('tbody', '', ...parameters.map(({ name, value, source }) => row('td', [name, value, source]))),
  );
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
