import { isProtocol, type SentParameter } from '../protocol/parameters';

/** A parameter as a signer took it. */
export interface Taken extends SentParameter {
  /** The signer left the values of this name in the order of sending. */
  keepsOrder?: boolean;
}

/**
 * The parameters as a signer with one mistake takes them. It answers nothing where the mistake has nothing to act
 * on, or where another request would be taken in the same way for no better reason.
 */
export type Misreading = (parameters: readonly Taken[]) => readonly Taken[] | undefined;

/** No mistake respells a protocol parameter: a second spelling of a nonce would be a replay. */
export function isOwn(parameter: Taken): boolean {
  return parameter.source !== 'header' && !isProtocol(parameter);
}

export function isOfQuery(parameter: Taken): boolean {
  return parameter.source === 'query' && !isProtocol(parameter);
}

/** Answers nothing where no parameter is picked. */
export function change(
  parameters: readonly Taken[],
  isPicked: (parameter: Taken) => boolean,
  changed: (parameter: Taken) => Partial<Taken>,
): readonly Taken[] | undefined {
  if (!parameters.some(isPicked)) return undefined;
  return parameters.map((each) => (isPicked(each) ? { ...each, ...changed(each) } : each));
}
