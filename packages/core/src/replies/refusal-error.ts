import type { Problem, Refusal } from '../verdict/verdict';

/** A refusal on its way to the app's error handler, with the members that Express and Koa look for. */
export interface RefusalError extends Error {
  name: 'RefusalError';
  status: number;
  problem: Problem;
  headers: Record<string, string>;
  /** The body that the guard would have sent. */
  body: string;
  expose: true;
}

export function refusalError(
  { status, problem, headers, body, message }: Refusal,
  isMinimal: boolean,
): RefusalError {
  // The handler writes a body of its own, of a type of its own.
  const others = Object.fromEntries(Object.entries(headers).filter(([name]) => name !== 'content-type'));
  // Default handlers show the message to the client.
  const error = new Error(isMinimal ? 'The request was refused.' : message);
  return Object.assign(error, {
    name: 'RefusalError',
    status,
    problem,
    headers: others,
    body,
    expose: true,
  } as const);
}
