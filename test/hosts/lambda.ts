/** Calls a Lambda handler as API Gateway does, with a request as `verify` takes it. */
export async function invoke(handler, { method, host, target, headers, body = '' }) {
  const [rawPath, rawQueryString = ''] = target.split('?');
  const event = {
    version: '2.0',
    rawPath,
    rawQueryString,
    headers: { host, ...headers },
    requestContext: { http: { method, sourceIp: '127.0.0.1' } },
    body: Buffer.from(body).toString('base64'),
    isBase64Encoded: true,
  };
  const reply = await handler(event, {});
  return {
    status: reply.statusCode,
    json: /json/.test(reply.headers['content-type']) && JSON.parse(reply.body),
  };
}
