import type { Answers, Outcome } from '../messages';
import { byId, element, problem, renderFinding, renderReply, renderSteps } from './render';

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

async function ask<Action extends keyof Answers>(
  action: Action,
  form: HTMLFormElement,
): Promise<Outcome<Action>> {
  try {
    const response = await fetch(`/${action}`, {
      method: 'POST',
      headers: { 'content-type': 'application/json' },
      body: JSON.stringify(Object.fromEntries(new FormData(form))),
    });
    return response.ok ? ((await response.json()) as Outcome<Action>) : { error: await response.text() };
  } catch {
    return {
      error: 'The playground has stopped. Start it again on the same port to go on with what you typed.',
    };
  }
}

/** Makes a function that refreshes `output`. One question is open at a time, so the last answer is to the last input. */
function refresher<Action extends keyof Answers>(
  action: Action,
  form: HTMLFormElement,
  output: HTMLElement,
  render: (answer: Answers[Action]) => HTMLElement[],
): () => void {
  let wanted = 0;
  async function catchUp(): Promise<void> {
    output.ariaBusy = 'true';
    for (let answered = 0; answered < wanted;) {
      answered = wanted;
      const outcome = await ask(action, form);
      output.replaceChildren(...('error' in outcome ? [problem(outcome.error)] : render(outcome.answer)));
    }
    wanted = 0;
    output.ariaBusy = 'false';
  }
  return () => {
    if (wanted++ === 0) void catchUp();
  };
}
