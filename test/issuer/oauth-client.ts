import { OAuth } from 'oauth';

/** The npm package `oauth`, with promises. A refusal rejects with `{ status, problem }`. */
export function oauthClient({ consumerKey, consumerSecret }, requestUrl, accessUrl, callback) {
  const client = new OAuth(requestUrl, accessUrl, consumerKey, consumerSecret, '1.0', callback, 'HMAC-SHA1');
  const call = (method, ...args) =>
    new Promise((resolve, reject) =>
      client[method](...args, (error, ...results) => {
        if (!error) return resolve(results);
        reject({ status: error.statusCode, problem: new URLSearchParams(error.data).get('oauth_problem') });
      }),
    );
  const tokenOf = ([token, secret, more]) => ({ token, secret, more: { ...more } });
  return {
    client,
    requestToken: () => call('getOAuthRequestToken').then(tokenOf),
    accessToken: ({ token, secret }, ...verifier) =>
      call('getOAuthAccessToken', token, secret, ...verifier).then(tokenOf),
    get: (url, { token, secret } = {}) => call('get', url, token, secret).then(([text]) => JSON.parse(text)),
    post: (url, { token, secret }, ...body) =>
      call('post', url, token, secret, ...body).then(([text]) => text),
  };
}
