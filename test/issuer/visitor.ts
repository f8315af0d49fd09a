/** A user with a browser, in just enough detail to sign in and press a button. */
export async function signIn(url, username = 'demo') {
  const body = new URLSearchParams({ username, password: `${username}-password` });
  const signedIn = await fetch(`${url}/sign-in`, { method: 'POST', body, redirect: 'manual' });
  const cookie = signedIn.headers.get('set-cookie').split(';')[0];
  const open = (address, { headers = {}, ...init } = {}) =>
    fetch(new URL(address, url), { redirect: 'manual', ...init, headers: { cookie, ...headers } });

  async function submit(address, fields) {
    const page = await (await open(address)).text();
    const form_token = /name="form_token" value="(\w+)"/.exec(page)[1];
    const response = await open(address, {
      method: 'POST',
      body: new URLSearchParams({ form_token, ...fields }),
    });
    const text = await response.text();
    const location = response.headers.get('location');
    const shown = (id) => new RegExp(`id="${id}">([^<]+)`).exec(text)?.[1];
    return { status: response.status, back: location && new URL(location, url), shown };
  }

  return {
    sessionId: cookie.split('=')[1],
    open,
    submit,
    allow: (address) => submit(address, { decision: 'allow' }),
    revoke: (key) => submit('/account/grants', { key }),
    postJson: (address, value = {}) =>
      open(address, {
        method: 'POST',
        headers: { 'content-type': 'application/json' },
        body: JSON.stringify(value),
      }),
  };
}
