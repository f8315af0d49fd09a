import { MOST_NAME_LENGTH } from '../../consumers/registration';
import type { ApplicationKind, ApplicationsView } from '../views';
import { html, type Html } from './html';
import { form } from './layout';

const KINDS: Record<ApplicationKind, string> = {
  oauth2: 'OAuth 2, on a server that can keep a secret',
  oauth2_public: 'OAuth 2, in a browser or on a device',
  oauth1: 'OAuth 1',
};

function choice(type: string, name: string, value: string, label: string, isChosen: boolean): Html {
  return html`<label
    ><input type="${type}" name="${name}" value="${value}" ${isChosen && 'checked'} />${label}</label
  >`;
}

function group(legend: string, choices: readonly Html[]): Html {
  return html`<fieldset>
    <legend>${legend}</legend>
    ${choices}
  </fieldset>`;
}

export function newApplication(
  { scopes, kinds }: NonNullable<ApplicationsView['offer']>,
  { draft, formToken }: ApplicationsView,
): Html {
  const chosenKind = draft?.kind ?? kinds[0];
  const kindChoices = kinds.map((kind) => choice('radio', 'kind', kind, KINDS[kind], kind === chosenKind));
  const scopeChoices = scopes.map(({ name, description }) =>
    choice('checkbox', 'scope', name, description, draft?.scopes.includes(name) ?? false),
  );
  const fields = html`<p>
      <label for="name">Name</label>
      <input
        type="text"
        id="name"
        name="name"
        required
        maxlength="${MOST_NAME_LENGTH}"
        value="${draft?.name}"
      />
    </p>
    ${kinds.length > 1 && group('Kind', kindChoices)}
    <p>
      <label for="callbacks">Callbacks (redirect URIs)</label>
      <small id="hint">One on each line, such as https://app.example.com/done</small>
      <textarea id="callbacks" name="callbacks" rows="2" aria-describedby="hint">
${draft?.callbacks}</textarea>
    </p>
    ${scopes.length > 0 && group('It may ask to', scopeChoices)}
    <button class="main">Create application</button>`;
  return html`<section>
    <h2>New application</h2>
    ${form(formToken, { intent: 'create' }, fields)}
  </section>`;
}
