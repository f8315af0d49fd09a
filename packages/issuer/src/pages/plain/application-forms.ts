import { MOST_NAME_LENGTH } from '../../consumers/registration';
import type { Consumer } from '../../store/consumer';
import type { ApplicationKind, ApplicationsView, ScopeView } from '../views';
import { html, type Html } from './html';
import { form, nameOf } from './layout';

type OfferView = NonNullable<ApplicationsView['offer']>;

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

/** A page holds these fields once for each form, so `id` keeps their labels apart. */
function nameField(id: string, label: string, name: string | undefined): Html {
  return html`<p>
    <label for="${id}-name">${label}</label>
    <input type="text" id="${id}-name" name="name" required maxlength="${MOST_NAME_LENGTH}" value="${name}" />
  </p>`;
}

function callbacksField(id: string, callbacks: string | undefined): Html {
  return html`<p>
    <label for="${id}-callbacks">Callbacks (redirect URIs)</label>
    <small id="${id}-hint">One on each line, such as https://app.example.com/done</small>
    <textarea id="${id}-callbacks" name="callbacks" rows="2" aria-describedby="${id}-hint">
${callbacks}</textarea>
  </p>`;
}

function scopesField(scopes: readonly ScopeView[], chosen: readonly string[] = []): Html | false {
  const choices = scopes.map(({ name, description }) =>
    choice('checkbox', 'scope', name, description, chosen.includes(name)),
  );
  return scopes.length > 0 && group('It may ask to', choices);
}

export function newApplication({ scopes, kinds }: OfferView, { draft, formToken }: ApplicationsView): Html {
  const chosenKind = draft?.kind ?? kinds[0];
  const kindChoices = kinds.map((kind) => choice('radio', 'kind', kind, KINDS[kind], kind === chosenKind));
  const fields = html`${nameField('new', 'Name', draft?.name)}
    ${kinds.length > 1 && group('Kind', kindChoices)} ${callbacksField('new', draft?.callbacks)}
    ${scopesField(scopes, draft?.scopes)} <button class="main">Create application</button>`;
  return html`<section>
    <h2>New application</h2>
    ${form(formToken, { intent: 'create' }, fields)}
  </section>`;
}

/** Folded away, unless it was just turned down. */
export function editApplication(
  consumer: Consumer,
  offer: OfferView,
  { consumers, edit, formToken }: ApplicationsView,
): Html {
  const { key } = consumer;
  const id = `edit-${consumers.indexOf(consumer)}`;
  const typed = edit?.key === key ? edit : undefined;
  const { name, callbacks, scopes } = typed ?? { ...consumer, callbacks: consumer.callbacks.join('\n') };
  const unoffered = consumer.scopes.filter((scope) => !offer.scopes.some((each) => each.name === scope));
  const choosable = [...offer.scopes, ...unoffered.map((scope) => ({ name: scope, description: scope }))];
  const fields = html`<details ${typed && 'open'}>
    <summary>Edit</summary>
    ${nameField(id, 'New name', name)} ${callbacksField(id, callbacks)} ${scopesField(choosable, scopes)}
    ${choosable.length > 0 && html`<p>Tokens that exist lose a scope as soon as you take it away.</p>`}
    <button class="main">Save ${nameOf(consumer)}</button>
  </details>`;
  return form(formToken, { intent: 'update', key }, fields);
}
