import type { Reply } from '../messages';
import { copyable, element } from './dom';

export function renderReply({ status, statusText, headers, body }: Reply): HTMLElement[] {
  // An OAuth 1 refusal is a form, and hard to read as it stands.
  const fields = body.startsWith('oauth_problem') ? [...new URLSearchParams(body)] : [];
  const text = fields.length > 0 ? fields.map((field) => field.join(': ')).join('\n') : body;
  return [
    element('p', `verdict ${status < 400 ? 'good' : 'bad'}`, `${status} ${statusText}`),
    ...(text === '' ? [] : [copyable('reply-body', fields.length > 0 ? 'Reply, decoded' : 'Reply', text)]),
    element('details', '', element('summary', '', 'Reply headers'), element('pre', '', headers)),
  ];
}
