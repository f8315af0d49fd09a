// A double click posts a form twice, and the browser shows only the second response.
import type { Call } from '../http/call';
import { tryAgain, type IssuerReply } from '../http/reply';
import type { StoreSettings } from '../store/records';
import { parseSealer, type StoredSecret } from '../store/secrets';

/** How long a response or a confirmation is kept, and how long a repeat waits for the first response. */
export const REPEAT_MS = 10_000;
const RUNNING_MS = 60_000;
const POLL_MS = 100;

/** Browsers say which origin a form came from, which protects even if a form token has leaked. */
export function isFromOurPage({ request }: Call): boolean {
  const site = request.headers['sec-fetch-site'];
  return request.method === 'POST' && site !== 'cross-site' && site !== 'same-site';
}

/** Runs `answer` for the first post of a form. The same user's identical repeat gets that response, on any server. */
export async function answerOnce(
  { records, now }: StoreSettings,
  { baseUrl, request, parameters }: Call,
  user: string,
  answer: () => Promise<IssuerReply>,
): Promise<IssuerReply> {
  // The post holds the form token, which the store never sees. So the store alone cannot decrypt the response.
  const post = JSON.stringify({ user, url: baseUrl + request.target, parameters });
  const sealer = parseSealer({ encryptionKey: post });
  const slot = records.formResponse(post);
  for (let waited = 0; ; waited += POLL_MS) {
    const first = await slot.update((held) => held ?? { keepUntil: now() + RUNNING_MS });
    if (!first) break;
    if (first.response) return JSON.parse(sealer.open(first.response, slot.key)) as IssuerReply;
    if (waited >= REPEAT_MS) throw tryAgain('This form was sent already, and has not finished yet.');
    await new Promise((resolve) => setTimeout(resolve, POLL_MS));
  }
  let response: StoredSecret | undefined;
  try {
    const reply = await answer();
    // An outage is not kept, so that the user can retry. The form token still works only once.
    if (reply.status < 500) response = sealer.seal(JSON.stringify(reply), slot.key);
    return reply;
  } finally {
    // The action has happened, so a failure here must not replace its response.
    await slot.update(() => response && { response, keepUntil: now() + REPEAT_MS }).catch(() => undefined);
  }
}
