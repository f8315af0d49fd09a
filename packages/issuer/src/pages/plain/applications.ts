import { MOST_NAME_LENGTH } from '../../basics/input';
import type { Consumer } from '../../store/consumer';
import type { ApplicationKind, ApplicationsView, ScopeView } from '../views';
import { accountLine, form, html, nameOf, noticeBox, page, type Html } from './layout';

export function applications(view: ApplicationsView): string {
  const { user, consumers, offer, error, notice, grantsPath } = view;
  const failedKey = (view.edit ?? view.reset)?.key;
  const hasForm = view.draft ? offer : consumers.some(({ key }) => key === failedKey);
  const sections = consumers.map((consumer) => application(consumer, view));
  return page(
    error === undefined ? 'My applications' : 'Error: My applications',
    html`<h1>My applications</h1>
      ${accountLine(user, grantsPath, 'Applications I allowed')} ${!hasForm && errorBox(view)}
      ${noticeBox(notice)} ${newCredentials(view)}
      ${sections.length > 0 ? sections : html`<p>You have no applications.</p>`}
      ${offer && newApplication(offer, view)}`,
  );
}

/** `autofocus` scrolls to the error without a script, and makes a screen reader start there. */
const errorBox = ({ error }: ApplicationsView): Html | false =>
  error !== undefined && html`<section role="alert" tabindex="-1" autofocus>${error}</section>`;

function oldSecretsOf({ key }: Consumer, { oldSecrets = [] }: ApplicationsView): Html[] {
  const times = oldSecrets.filter((each) => each.key === key).map(({ expiresAt }) => minuteOf(expiresAt));
  return times.map((time) => html`<p>An old secret stops working at <time>${time}</time> UTC.</p>`);
}

const minuteOf = (time: number): string => new Date(time).toISOString().slice(0, 16).replace('T', ' ');

function newCredentials(view: ApplicationsView): Html | false {
  if (!view.credentials) return false;
  const { consumer, secret } = view.credentials;
  const old = oldSecretsOf(consumer, view);
  const afterReset = html`${old.length > 0 ? old : html`<p>The old secret has stopped working.</p>`}
    <p>Existing tokens stay valid. Put the new secret into your application.</p>`;
  const secretRow = html`<dt>Secret</dt>
    <dd><code id="consumer-secret">${secret}</code></dd>`;
  return html`<section role="status">
    <h2>${view.reset ? 'New secret' : 'Credentials'} of ${nameOf(consumer)}</h2>
    <dl>
      <dt>Key (client id)</dt>
      <dd><code id="consumer-key">${consumer.key}</code></dd>
      ${secret !== undefined && secretRow}
    </dl>
    ${secret !== undefined && html`<p>Copy the secret now. It will not be shown again.</p>`}
    ${view.reset && afterReset}
  </section>`;
}

function row(term: string, values: readonly string[]): Html {
  return html`<dt>${term}</dt>
    <dd>${values.join(', ') || 'None'}</dd>`;
}

/** Reset and Delete are collapsed, so that one stray click cannot trigger them. */
function application(consumer: Consumer, view: ApplicationsView): Html {
  const { offer, formToken } = view;
  const { key, scopes, callbacks, flows, hosts, type } = consumer;
  const resetError = view.reset?.key === key && errorBox(view);
  const reset = html`<details ${resetError && 'open'}>
    <summary>Reset the secret</summary>
    <label
      >The old secret stops working
      <select name="grace_seconds">
        <option value="0">immediately</option>
        <option value="3600">in an hour</option>
        <option value="86400">in a day</option>
      </select>
    </label>
    <button class="danger">Reset the secret of ${nameOf(consumer)}</button>
  </details>`;
  const remove = html`<details>
    <summary>Delete</summary>
    <p>All its tokens stop working. This cannot be undone.</p>
    <button class="danger">Delete ${nameOf(consumer)}</button>
  </details>`;
  return html`<section>
    <h2>${nameOf(consumer)}</h2>
    <dl>
      <dt>Key (client id)</dt>
      <dd><code>${key}</code></dd>
      ${row('Scopes', scopes)} ${row('Callbacks', callbacks)} ${row('Flows', flows)}
      ${hosts && row('Hosts', hosts)}
    </dl>
    ${oldSecretsOf(consumer, view)} ${view.edit?.key === key && errorBox(view)}
    ${offer && editApplication(consumer, offer, view)} ${resetError}
    ${type === 'confidential' && form(formToken, { intent: 'reset', key }, reset)}
    ${form(formToken, { intent: 'delete', key }, remove)}
  </section>`;
}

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

function newApplication({ scopes, kinds }: OfferView, view: ApplicationsView): Html {
  const { draft, formToken } = view;
  const chosenKind = draft?.kind ?? kinds[0];
  const kindChoices = kinds.map((kind) => choice('radio', 'kind', kind, KINDS[kind], kind === chosenKind));
  const fields = html`${nameField('new', 'Name', draft?.name)}
    ${kinds.length > 1 && group('Kind', kindChoices)} ${callbacksField('new', draft?.callbacks)}
    ${scopesField(scopes, draft?.scopes)} <button class="main">Create application</button>`;
  return html`<section>
    <h2>New application</h2>
    ${draft && errorBox(view)} ${form(formToken, { intent: 'create' }, fields)}
  </section>`;
}

/** The edit form is collapsed, unless it was just rejected. */
function editApplication(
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
