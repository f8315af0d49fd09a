import { invalid, readSeconds } from '@oauth-warden/core/internal/checks';

export const HOUR = 3600;
export const DAY = 24 * HOUR;
export const YEAR = 366 * DAY;

export function readLifetime(name: string, value: unknown, fallback: number, most: number): number {
  const seconds = readSeconds(name, value, fallback, { least: 1, most });
  return Number.isInteger(seconds) ? seconds : invalid(`${name} is ${seconds}. Give whole seconds.`);
}
