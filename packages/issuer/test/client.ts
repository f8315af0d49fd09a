// An OAuth 2 client and its user, for the stories.
import { formOf, PASSWORD, setUp } from './harness';

export async function startClient(options = {}, registration = {}) {
  const site = setUp(options);
  const flows = ['authorization_code', 'refresh_token', 'password', 'client_credentials'];
  const client = await site.register(flows, registration);
  const { key } = client.consumer;
  const postTo = (path, fields) =>
    site.post(`/oauth2/${path}`, { client_id: key, client_secret: client.secret, ...fields });
  const token = (fields) => postTo('token', fields);
  const pageOf = (query) =>
    `/oauth2/authorize?${formOf({ response_type: 'code', client_id: key, state: 's', ...query })}`;
  return {
    ...site,
    client,
    key,
    postTo,
    token,
    pageOf,
    code: async (query) => (await site.submit(pageOf(query), { decision: 'allow' })).fields.code,
    redeem: (code, more) => token({ grant_type: 'authorization_code', code, ...more }),
    signIn: async () =>
      (await token({ grant_type: 'password', username: 'demo', password: PASSWORD })).fields,
    refresh: ({ refresh_token }, more) => token({ grant_type: 'refresh_token', refresh_token, ...more }),
    opens: async ({ access_token }) => (await site.callWithBearer(access_token)).ok,
  };
}

/** Runs `work` without the warning of an outage. */
export async function quietly(work) {
  const warn = jest.spyOn(process, 'emitWarning').mockImplementation(() => {});
  try {
    return await work();
  } finally {
    warn.mockRestore();
  }
}
