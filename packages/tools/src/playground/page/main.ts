import { ask, refresher } from './ask';
import { byId, element } from './dom';
import { renderFinding } from './finding';
import { renderReply } from './reply';
import { renderSteps } from './steps';

const form = byId('fields') as HTMLFormElement;
const field = (name: string): HTMLInputElement => form.elements.namedItem(name) as HTMLInputElement;

const sign = refresher('sign', form, byId('steps'), renderSteps);
const explain = refresher('explain', form, byId('finding'), renderFinding);
const send = refresher('send', form, byId('reply'), renderReply);

function refresh(): void {
  const isSigning = field('view').value === 'sign';
  document.body.dataset.view = field('view').value;
  const hint = (id: string, text: string): void => byId(id).replaceChildren(element('p', 'hint', text));
  if (!isSigning && field('pasted').value.trim() === '')
    hint('finding', 'Paste a token or a request to see why it is refused.');
  else if (!isSigning) explain();
  else if (field('consumerKey').value === '' || field('url').value === '')
    hint('steps', 'Enter a consumer key and a URL to see each step.');
  else sign();
  byId('private-key').hidden = !field('signatureMethod').value.startsWith('RSA');
}

// Keys are fetched from the issuer, and half of its address would be somebody else's.
form.addEventListener('input', ({ target }) => target !== field('issuer') && refresh());
field('issuer').addEventListener('change', refresh);
form.addEventListener('submit', (event) => event.preventDefault());
byId('send').addEventListener('click', () => {
  // A second click while the first is under way would send again.
  if (byId('reply').ariaBusy !== 'true') send();
});

const defaults = await ask('defaults', form);
for (const [name, value] of Object.entries('answer' in defaults ? defaults.answer : {}))
  field(name).value = value;
refresh();
