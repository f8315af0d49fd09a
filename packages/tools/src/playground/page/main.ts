import type { Answers, Outcome } from '../messages';
import { byId, element, renderFinding, renderReply, renderSteps } from './render';

const STOPPED = 'The playground has stopped. Start it again on the same port to go on with what you typed.';

const form = byId('fields') as HTMLFormElement;
const field = (name: string): HTMLInputElement => form.elements.namedItem(name) as HTMLInputElement;

const sign = refresher('sign', byId('steps'), renderSteps);
const explain = refresher('explain', byId('finding'), renderFinding);
const send = refresher('send', byId('reply'), renderReply);

function refresh(): Promise<void> {
  document.body.dataset.view = field('view').value;
  byId('private-key').hidden = !field('signatureMethod').value.startsWith('RSA');
  const isEmpty = (name: string): boolean => field(name).value.trim() === '';
  if (field('view').value === 'explain')
    return explain(isEmpty('pasted') && 'Paste a token or a request to see why it is refused.');
  const isIncomplete = isEmpty('consumerKey') || isEmpty('url');
  return sign(isIncomplete && 'Enter a consumer key and a URL to see each step.');
}

/** On a narrow screen, the diagnosis is below the form. */
function revealFinding(): void {
  if (byId('finding').getBoundingClientRect().top > innerHeight - 100)
    byId('finding').parentElement?.scrollIntoView();
}

// Keys are fetched from these URLs, and a half-typed URL may belong to somebody else.
const urlFields: unknown[] = [field('issuer'), field('jwksUri')];
for (const type of ['change', 'focusout'])
  form.addEventListener(type, ({ target }) => urlFields.includes(target) && void refresh());
form.addEventListener('input', (event) => {
  const { target, inputType, data } = event;
  if (urlFields.includes(target)) return void explain('Leave the field to check the token.');
  if (byId('reply').hasChildNodes() && (target as Element).closest('fieldset.sign'))
    void send('The request has changed since it was sent.');
  const shown = refresh();
  // Some phone keyboards paste as if the whole text were typed at once. Ordinary typing must not scroll.
  if (target === field('pasted') && (inputType === 'insertFromPaste' || (data ?? '').length > 40)) {
    revealFinding();
    void shown.then(revealFinding);
  }
});
form.addEventListener('submit', (event) => event.preventDefault());
// A second click while the first is in progress would send the request again.
byId('send').addEventListener('click', () => byId('reply').ariaBusy !== 'true' && void send());

const defaults = await ask('defaults');
for (const [name, value] of Object.entries('answer' in defaults ? defaults.answer : {}))
  field(name).value = value;
await refresh();

async function ask<Action extends keyof Answers>(action: Action): Promise<Outcome<Action>> {
  try {
    const response = await fetch(`/${action}`, {
      method: 'POST',
      headers: { 'content-type': 'application/json' },
      body: JSON.stringify(Object.fromEntries(new FormData(form))),
    });
    return response.ok ? ((await response.json()) as Outcome<Action>) : { error: await response.text() };
  } catch {
    return { error: STOPPED };
  }
}

/**
 * Returns a function that shows a hint in `output`, or else the result for the current input. One request runs at a
 * time, and its result is dropped if the input has changed since.
 */
function refresher<Action extends keyof Answers>(
  action: Action,
  output: HTMLElement,
  render: (answer: Answers[Action]) => HTMLElement[],
): (hint?: string | false) => Promise<void> {
  let latest = 0;
  let queue = Promise.resolve();
  function show(...children: HTMLElement[]): void {
    output.replaceChildren(...children);
    output.ariaBusy = 'false';
  }
  return async (hint) => {
    const turn = ++latest;
    if (hint) {
      show(element('p', 'hint', hint));
      return;
    }
    // The style sheet hides or dims the rest of the old result, which keeps its space so that the page does not jump.
    output.ariaBusy = 'true';
    const working = element('p', 'hint', 'Working…');
    if (output.hasChildNodes()) output.querySelector('.verdict, .hint')?.replaceWith(working);
    else output.append(working);
    await (queue = queue.then(async () => {
      const outcome = turn === latest && (await ask(action));
      if (outcome && turn === latest)
        show(...('error' in outcome ? [element('p', 'verdict bad', outcome.error)] : render(outcome.answer)));
    }));
  };
}
