import type { Claim } from '../../oauth1/signature/fits';
import type { MistakeCode } from '../redo/codes';
import type { Evidence, Site } from '../redo/evidence';

/** Who has to change something. */
export type Side = 'client' | 'deployment';

/** What a mistake may look at. The keys are not in it, so neither a message nor the choice of ways can betray one. */
export interface Scene extends Evidence {
  site: Site;
  claim: Claim;
}

export interface Mistake {
  code: MistakeCode;
  /** The ways in which it could have been made here. Default: the usual one. */
  ways?: (scene: Scene) => readonly string[];
  /** Default: the client. */
  side?: (way: string, scene: Scene) => Side;
  /** What happened, and the fix. */
  message: string | ((way: string, scene: Scene) => string);
}
