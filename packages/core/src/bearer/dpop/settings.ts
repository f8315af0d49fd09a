import type { DpopOptions } from '../../options';
import { checkKeys, invalid, isObject, readChoice, readSeconds, readTexts } from '../../setup/checks';

export interface DpopSettings {
  required: boolean;
  windowSeconds: number;
  /** Empty where server nonces are off. */
  nonceSecrets: readonly string[];
}

export function readDpopSettings(
  option: DpopOptions['mode'] | DpopOptions | undefined,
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
    required:
      readChoice(isObject(option) ? 'dpop.mode' : 'dpop', mode, ['allowed', 'required']) === 'required',
    windowSeconds: readSeconds('dpop.windowSeconds', windowSeconds, 300, { least: 1 }),
    nonceSecrets,
  };
}
