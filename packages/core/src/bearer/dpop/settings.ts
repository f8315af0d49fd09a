import { checkKeys, invalid, isObject, readChoice, readSeconds, readTexts } from '../../basics/checks';
import type { ReplayWindow } from '../../replay/claim';
import type { ReplayStore } from '../../replay/store';
import type { PublicRoots } from '../../request/address';
import { proofKeys, type ProofKeys } from './proof';

export interface DpopOptions {
  mode: 'allowed' | 'required';
  /** How far a proof's `iat` may be off, either way. Default: 300. */
  windowSeconds?: number | undefined;
  /** Turns server nonces on. At least 32 characters, the same on each server. The first of a list signs. */
  nonceSecret?: string | readonly string[] | undefined;
}

/** What DPoP takes from the verifier's settings. */
export interface DpopContext {
  replayStore: ReplayStore;
  publicRoots: PublicRoots | undefined;
  now: () => number;
}

export interface DpopSettings extends DpopContext, ReplayWindow {
  required: boolean;
  proofBytes: number;
  /** Empty where server nonces are off. */
  nonceSecrets: readonly string[];
  keys: ProofKeys;
}

export function readDpopSettings(
  option: DpopOptions['mode'] | DpopOptions | undefined,
  { replayStore, publicRoots, now }: DpopContext,
  proofBytes: number,
): DpopSettings | undefined {
  if (option === undefined) return undefined;
  const options: Record<string, unknown> = isObject(option) ? option : { mode: option };
  checkKeys('dpop', options, ['mode', 'windowSeconds', 'nonceSecret']);
  const { mode, windowSeconds, nonceSecret } = options;
  const nonceSecrets =
    nonceSecret === undefined ? [] : readTexts('dpop.nonceSecret', nonceSecret, 'process.env.DPOP_SECRET');
  if (nonceSecrets.some((secret) => secret.length < 32)) {
    invalid('dpop.nonceSecret is shorter than 32 characters. Make one with: openssl rand -hex 32');
  }
  return {
    replayStore,
    publicRoots,
    now,
    proofBytes,
    required:
      readChoice(isObject(option) ? 'dpop.mode' : 'dpop', mode, ['allowed', 'required']) === 'required',
    windowSeconds: readSeconds('dpop.windowSeconds', windowSeconds, 300, { least: 1 }),
    nonceSecrets,
    keys: proofKeys(),
  };
}
