import { isDeepStrictEqual } from 'node:util';
import { Memory } from './context';
import type { RuleSource } from './rule-options';
import type { Settings } from './settings';
import type { Principal } from './verdict';

/** Whom one guard has found in a request. */
export interface Caller {
  settings: Settings;
  /** As the credentials have it. */
  found: Principal;
  /** The app's copy. */
  principal: Principal;
  /** Those that it has passed. */
  rules: RuleSource[];
}

/** What the guards on a request's way share. */
export class Visit extends Memory {
  private callers: Caller[] = [];

  callerOf(settings: Settings): Caller | undefined {
    return this.callers.find((each) => each.settings === settings);
  }

  /** While the caller is the same, so is the app's copy: middleware may have added to it. */
  meet(settings: Settings, found: Principal, principal: Principal): Caller {
    const earlier = this.callerOf(settings);
    if (!earlier) {
      const caller = { settings, found, principal, rules: [] };
      this.callers.push(caller);
      return caller;
    }
    if (!isDeepStrictEqual(earlier.found, found)) Object.assign(earlier, { found, principal });
    return earlier;
  }

  dismiss(settings: Settings): void {
    this.callers = this.callers.filter((each) => each.settings !== settings);
  }
}

// Shared by all guards, so that two with one replay store claim a nonce once.
const VISIT = Symbol('oauth-warden.visit');

export function visitOf(identity: { [VISIT]?: Visit }): Visit {
  return (identity[VISIT] ??= new Visit());
}
