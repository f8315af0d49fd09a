import { destinationOf } from '../../consumers/urls';
import type { Consumer } from '../../store/consumer';
import type { AllowedView, AllPages, ConsentView, GrantsView, LeavingView, MessageView } from '../views';
import { applications } from './applications';
import { accountLine, form, html, nameOf, noticeBox, page, scopeList, type Html } from './layout';

/** Anyone can choose any name, so the callbacks' hosts are what tells two applications apart. */
function callbackHosts({ callbacks }: Consumer): Html {
  const hosts = [...new Set(callbacks.map(destinationOf))].join(', ');
  if (hosts === '') return html`<p>It has registered no website.</p>`;
  return html`<p>It returns users to <strong>${hosts}</strong>.</p>`;
}

function consent(view: ConsentView): string {
  const { consumer, user, scopes, resources, destination, isOnDevice, hasAccess, grantsPath } = view;
  const { documentHost } = consumer;
  const revoke = grantsPath !== undefined && html`<a href="${grantsPath}">Review or revoke it</a>`;
  const buttons = html`<button class="main" name="decision" value="allow">Allow</button>
    <button name="decision" value="deny">Deny</button>`;
  return page(
    'Allow access?',
    html`<h1>Allow ${nameOf(consumer)} to use your account?</h1>
      <p>
        This application chose its own name.
        ${documentHost !== undefined && html`It is described at <strong>${documentHost}</strong>.`}
      </p>
      ${hasAccess === true && html`<p>It already has access to your account, and keeps that if you deny this request. ${revoke}</p>`}
      <p>You are signed in as <bdi>${user}</bdi>. The application will be able to:</p>
      ${scopeList(scopes)}
      ${resources && html`<p>This access is for <strong>${resources.join(', ')}</strong>.</p>`}
      ${destination === undefined ? callbackHosts(consumer) : html`<p>You will then be sent to <strong>${destination}</strong>.</p>`}
      ${isOnDevice === true && html`<p>That is on your own device, where any program could be using this name.</p>`}
      <p>Allow it only if you have just asked this application to connect.</p>
      ${form(view.formToken, {}, buttons)}`,
  );
}

function allowed({ consumer, verifier }: AllowedView): string {
  const next =
    verifier === undefined
      ? html`<p>Go back to the application to continue.</p>`
      : html`<p>Type this code into the application, and give it to nobody else:</p>
          <p><code class="verifier" id="verifier">${verifier}</code></p>`;
  return page(
    'Access allowed',
    html`<h1>You allowed ${nameOf(consumer)}</h1>
      ${next}`,
  );
}

function grants({ user, allowed: entries, notice, applicationsPath, formToken }: GrantsView): string {
  const sections = entries.map(({ consumer, scopes, since }) => {
    const day = new Date(since).toISOString().slice(0, 10);
    const revoke = html`<button class="danger" aria-label="Revoke access of ${consumer.name}">
      Revoke access
    </button>`;
    return html`<section>
      <h2>${nameOf(consumer)}</h2>
      ${callbackHosts(consumer)}
      <p>Since <time>${day}</time> it can:</p>
      ${scopeList(scopes)} ${form(formToken, { key: consumer.key }, revoke)}
    </section>`;
  });
  return page(
    'Applications I allowed',
    html`<h1>Applications I allowed</h1>
      ${accountLine(user, applicationsPath, 'My applications')} ${noticeBox(notice)}
      ${sections.length > 0 ? sections : html`<p>No application has access to your account.</p>`}`,
  );
}

function message({ title, text, links = [] }: MessageView): string {
  return page(
    title,
    html`<h1>${title}</h1>
      <p>${text}</p>
      ${links.map((link) => html`<p><a href="${link.path}">${link.text}</a></p>`)}`,
  );
}

function leaving({ consumer, error, text, destination, url }: LeavingView): string {
  return page(
    'That did not work',
    html`<h1>That did not work</h1>
      <p>The request of ${nameOf(consumer)} ended with the error <code>${error}</code>. ${text}</p>
      <p>You can go back to the application. Do so only if you know its address.</p>
      <p>
        <a href="${url}" rel="noreferrer">Go on to <strong>${destination}</strong></a>
      </p>`,
  );
}

export const PLAIN_PAGES: AllPages = { consent, allowed, applications, grants, message, leaving };
