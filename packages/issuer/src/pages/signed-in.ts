import { readText } from '@oauth-warden/core/internal/checks';
import { readFoundUserId } from '../basics/hook-answers';
import { publicPath, type Call } from '../http/call';
import { Refusal } from '../http/refusal';
import { redirect, type IssuerReply } from '../http/reply';
import type { SignIn } from './settings';

/** Sends a stranger to the app's sign-in page, from where they come back to this address. */
export async function asSignedInUser(
  { signIn }: SignIn,
  call: Call,
  answer: (user: string) => Promise<IssuerReply>,
): Promise<IssuerReply> {
  if (!signIn) throw new Refusal(404, 'invalid_request', 'Users cannot sign in here.');
  const { request } = call;
  const user = readFoundUserId('signedInUser', await signIn.signedInUser(request));
  if (user !== undefined) return answer(user);
  const url = signIn.signInUrl(publicPath(call, request.target), request);
  return redirect(readText('what signInUrl returned', url, "'/login'"));
}
