import type { Consumer } from '../../store/consumer';
import type { ApplicationsView } from '../views';
import { editApplication, newApplication } from './application-forms';
import { html, type Html } from './html';
import { accountLine, form, nameOf, page } from './layout';

export function applications(view: ApplicationsView): string {
  const { user, consumers, offer, credentials, error, grantsPath } = view;
  const sections = consumers.map((consumer) => application(consumer, view));
  return page(
    error === undefined ? 'My applications' : 'Error: My applications',
    html`<h1>My applications</h1>
      ${accountLine(user, grantsPath, 'Applications I allowed')}
      ${error !== undefined && html`<section role="alert">${error}</section>`}
      ${credentials && newCredentials(credentials)}
      ${sections.length > 0 ? sections : html`<p>You have no applications.</p>`}
      ${offer && newApplication(offer, view)}`,
  );
}

function newCredentials({ consumer, secret }: NonNullable<ApplicationsView['credentials']>): Html {
  const secretRow = html`<dt>Secret</dt>
    <dd><code id="consumer-secret">${secret}</code></dd>`;
  return html`<section role="status">
    <h2>Credentials of ${nameOf(consumer)}</h2>
    <dl>
      <dt>Key (client id)</dt>
      <dd><code id="consumer-key">${consumer.key}</code></dd>
      ${secret !== undefined && secretRow}
    </dl>
    ${secret !== undefined && html`<p>Copy the secret now. It will not be shown again.</p>`}
  </section>`;
}

function row(term: string, values: readonly string[]): Html {
  return html`<dt>${term}</dt>
    <dd>${values.join(', ') || 'None'}</dd>`;
}

/** Resetting and deleting are folded away, so that neither is one stray click. */
function application(consumer: Consumer, view: ApplicationsView): Html {
  const { offer, formToken } = view;
  const { key, scopes, callbacks, flows, hosts, type } = consumer;
  const reset = html`<details>
    <summary>Reset the secret</summary>
    <label
      >The old secret stops working
      <select name="grace_seconds">
        <option value="0">at once</option>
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
    ${offer && editApplication(consumer, offer, view)}
    ${type === 'confidential' && form(formToken, { intent: 'reset', key }, reset)}
    ${form(formToken, { intent: 'delete', key }, remove)}
  </section>`;
}
